import { JwtVerifier } from 'aws-jwt-verify';
import { validateCognitoJwtFields } from 'aws-jwt-verify/cognito-verifier';
import { COGNITO, COGNITO_DOMAIN } from '../issuers.js';

/** `CognitoJwtVerifier` is these two parts, with a host of Amazon's built in. */
function verify(token, tokenUse) {
  const customJwtCheck = ({ payload }) =>
    validateCognitoJwtFields(payload, { tokenUse, clientId: 'shop', groups: 'staff' });
  return JwtVerifier.create({ issuer: COGNITO, audience: null, customJwtCheck }).verify(token);
}

export async function cognito({ headers }, action, { origin, searchParams }) {
  const client = { client_id: 'shop', redirect_uri: `${origin}/cognito/callback` };
  const goTo = (path, query) => Response.redirect(`${COGNITO_DOMAIN}${path}?${new URLSearchParams(query)}`);
  if (action === 'login') return goTo('/login', { ...client, response_type: 'code', scope: 'openid' });
  if (action === 'logout') return goTo('/logout', { client_id: 'shop', logout_uri: origin });
  if (action === 'api')
    return new Response((await verify(headers.get('authorization').split(' ')[1], 'access')).username);

  const body = new URLSearchParams({ ...client, grant_type: 'authorization_code', code: searchParams.get('code') });
  const tokens = await (await fetch(`${COGNITO_DOMAIN}/oauth2/token`, { method: 'POST', body })).json();
  const [id, access] = [await verify(tokens.id_token, 'id'), await verify(tokens.access_token, 'access')];
  return new Response(`ID of ${id['cognito:username']}, access for ${access.username}`);
}
