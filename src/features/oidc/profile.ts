import type { Call } from './call';
import { userIn } from './issuing';
import { json, page } from './messages';
import { scopesIn } from './parameters';
import { Refusal } from './refusal';
import type { Claims } from './tokens';
import { usernameOf } from './user';

// The endpoints that tell the holder of an access token about its user.

export async function userInfo(call: Call): Promise<Response> {
  const claims = await bearerClaims(call);
  const user = userIn(claims);
  if (scopesIn(String(claims.scope)).includes('openid')) return json(user);
  // Plain OAuth 2 has no such scope and no discovery, so its profile is at a URL that the test has named.
  if (!call.place.isNamed)
    throw new Refusal('insufficient_scope', 'The access token does not have the scope openid.', 403);
  if (claims.sub === claims.client_id)
    throw new Refusal('insufficient_scope', "The access token is a client's own, and has no user.", 403);
  return json({ id: user.sub, ...call.dialect.profile?.(user), ...user });
}

export async function githubEmails(call: Call): Promise<Response> {
  const { email, email_verified: verified = true } = await bearerClaims(call);
  return json(email ? [{ email, primary: true, verified, visibility: 'private' }] : []);
}

/** A browser is sent here to manage its account, and a script reads the profile at the same URL. */
export async function keycloakAccount(call: Call): Promise<Response> {
  if (call.request.headers.get('accept')?.includes('text/html')) return page('Account');
  const user = userIn(await bearerClaims(call));
  const [firstWord, ...otherWords] = typeof user.name === 'string' ? user.name.split(' ') : [];
  return json({
    id: user.sub,
    username: usernameOf(user),
    firstName: user.given_name ?? firstWord,
    lastName: user.family_name ?? (otherWords.join(' ') || undefined),
    email: user.email,
    emailVerified: user.email_verified ?? false,
    attributes: user.attributes ?? {},
  });
}

async function bearerClaims({ realm, request, params, now }: Call): Promise<Claims> {
  const invalid = (why: string): Refusal => new Refusal('invalid_token', why, 401);
  // "token" is GitHub's word for the scheme.
  const [, inHeader] = /^(?:bearer|token) +(\S+)$/i.exec(request.headers.get('authorization') ?? '') ?? [];
  const token = inHeader ?? params.get('access_token');
  if (!token) throw invalid('The request has no bearer token.');
  const claims = await realm.claimsOf(token, 'access');
  if (!claims) throw invalid('The bearer token is not an access token of this issuer.');
  const fault = realm.faultOfAccess(claims, now);
  if (fault) throw invalid(fault);
  return claims;
}
