import type { BrowserContext } from '@playwright/test';
import { withLogin } from './logins';
import { checkReturnAddress, json, page, Parameters, redirect, Refusal, withQuery } from './messages';
import { now, type Realm, userIn } from './realm';

/** The userinfo endpoint. */
export async function userInfo(realm: Realm, request: Request): Promise<Response> {
  const [, bearer] = /^bearer +(\S+)$/i.exec(request.headers.get('authorization') ?? '') ?? [];
  const token = bearer ?? (request.method === 'POST' ? (await Parameters.of(request)).get('access_token') : undefined);
  const invalid = (why: string): Refusal => new Refusal('invalid_token', why, 401);
  if (!token) throw invalid('The request has no bearer token.');
  const claims = await realm.claimsOf(token, 'access');
  if (!claims) throw invalid('The bearer token is not an access token of this issuer.');
  if (now() >= Number(claims.exp)) throw invalid('The access token has expired.');
  if (now() < Number(claims.nbf)) throw invalid('The access token is not valid yet.');
  if (realm.revoked.has(claims.jti) || realm.revoked.has(claims.grant_id))
    throw invalid('The access token has been revoked.');
  if (!String(claims.scope).split(' ').includes('openid'))
    throw new Refusal('insufficient_scope', 'The access token does not have the scope openid.', 403);
  return json(userIn(claims));
}

/** The endpoint of OpenID Connect RP-Initiated Logout. */
export async function endSession(
  realm: Realm,
  request: Request,
  browser: BrowserContext | undefined,
): Promise<Response> {
  const params = await Parameters.of(request);
  const [hint, clientId, target, state] = ['id_token_hint', 'client_id', 'post_logout_redirect_uri', 'state'].map(
    (name) => params.get(name),
  );
  const hinted = hint ? await realm.claimsOf(hint, 'id') : undefined;
  if (hint && !hinted) throw new Refusal('invalid_request', 'id_token_hint is not an ID token of this issuer.');
  if (hinted && clientId && hinted.aud !== clientId)
    throw new Refusal('invalid_request', `client_id is "${clientId}", and id_token_hint was given to "${hinted.aud}".`);
  if (target && !hint && !clientId)
    throw new Refusal('invalid_request', 'post_logout_redirect_uri needs an id_token_hint or a client_id.');
  if (target) checkReturnAddress('post_logout_redirect_uri', target);
  return withLogin(
    realm,
    browser,
    null,
    target ? redirect(withQuery(target, state ? { state } : {})) : page('Signed out'),
  );
}

export async function endAuth0Session(
  realm: Realm,
  request: Request,
  browser: BrowserContext | undefined,
): Promise<Response> {
  const target = (await Parameters.of(request)).get('returnTo');
  if (target) checkReturnAddress('returnTo', target);
  return withLogin(realm, browser, null, target ? redirect(new URL(target).href) : page('Signed out'));
}
