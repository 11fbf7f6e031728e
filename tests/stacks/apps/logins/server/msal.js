import { ConfidentialClientApplication } from '@azure/msal-node';
import { msalAuth } from '../issuers.js';

const newClient = (isKnownHost) =>
  new ConfidentialClientApplication({ auth: { ...msalAuth(isKnownHost), clientSecret: 'secret' } });

let client;

export async function msal(request, action, { origin, searchParams }) {
  const login = { scopes: ['User.Read'], redirectUri: `${origin}/msal/callback` };
  const scopes = searchParams.getAll('scope');
  if (action === 'login') {
    client = newClient(searchParams.has('isKnownHost'));
    return Response.redirect(await client.getAuthCodeUrl({ ...login, responseMode: 'form_post' }));
  }
  if (action === 'callback') {
    const code = (await request.formData()).get('code');
    return new Response(`Hello, ${(await client.acquireTokenByCode({ ...login, code })).account.username}`);
  }
  if (action === 'silent') {
    const [account] = await client.getTokenCache().getAllAccounts();
    return Response.json(await client.acquireTokenSilent({ account, scopes }));
  }
  if (action === 'own') return Response.json(await newClient(true).acquireTokenByClientCredential({ scopes }));
  const oboAssertion = request.headers.get('authorization').split(' ')[1];
  return Response.json(await newClient(true).acquireTokenOnBehalfOf({ oboAssertion, scopes }));
}
