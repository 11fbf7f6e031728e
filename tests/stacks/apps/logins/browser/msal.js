import { PublicClientApplication } from '@azure/msal-browser';
import { msalAuth } from '../issuers.js';

export async function start({ isKnownHost }) {
  const auth = { ...msalAuth(isKnownHost), redirectUri: '/spa/msal-bridge', postLogoutRedirectUri: '/spa/msal' };
  self.msal = new PublicClientApplication({ auth });
  await self.msal.initialize();
  await self.msal.handleRedirectPromise();
  return self.msal.getAllAccounts()[0]?.name;
}
