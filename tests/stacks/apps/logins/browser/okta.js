import { OktaAuth } from '@okta/okta-auth-js';
import { OKTA } from '../issuers.js';

export async function start(options) {
  const page = `${origin}/spa/okta`;
  self.okta = new OktaAuth({
    issuer: OKTA,
    clientId: 'shop',
    redirectUri: page,
    postLogoutRedirectUri: page,
    ...options,
  });
  if (self.okta.isLoginRedirect()) await self.okta.storeTokensFromRedirect();
  await self.okta.start();
  return (await self.okta.isAuthenticated()) ? (await self.okta.getUser()).name : undefined;
}
