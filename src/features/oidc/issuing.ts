import { randomUUID } from 'node:crypto';
import { movedTimes } from '../../playwright/clock';
import type { Call } from './call';
import type { Dialect } from './dialect';
import { scopesIn } from './parameters';
import type { Grant, Realm } from './realm';
import type { Claims } from './tokens';
import { type User, withSub } from './user';

// What each kind of token says.

/** Who issues a token, in which provider's manner, and when. */
type Issuing = Pick<Call, 'realm' | 'dialect' | 'now'>;

/** What an access token is for. */
interface Access {
  user: User | undefined;
  clientId: string | undefined;
  scope: string | undefined;
  /** Those that the client asked for. */
  audiences: string[];
  /** These three are a login's. */
  grantId?: string;
  sid?: string;
  nonce?: string;
}

const OF_THE_TOKEN = new Set(
  'iss aud exp iat nbf jti sid session_state grant_id azp client_id scope scp nonce auth_time token_use'.split(' '),
);

export const toSeconds = (milliseconds: number): number => Math.floor(milliseconds / 1000);

/** The user whom a token is about, without what it says of itself. */
export function userIn(claims: Claims): User {
  return Object.fromEntries(Object.entries(claims).filter(([name]) => !OF_THE_TOKEN.has(name))) as User;
}

/** The fields of a response that has an access token. */
export async function accessFields(issuing: Issuing, access: Access): Promise<Claims> {
  const { realm } = issuing;
  return {
    access_token: await realm.tokens.sign(accessClaims(issuing, access)),
    token_type: 'Bearer',
    expires_in: realm.expiresIn,
    scope: access.scope || undefined,
  };
}

/** The response that has a login's tokens. A refresh token stays good when it is used, as many tests start from one saved login. */
export async function loginFields(call: Call, grant: Grant, scope: string, nonce?: string): Promise<Claims> {
  const { realm, params, dialect } = call;
  const { user, clientId, sid } = grant;
  const audiences = params.audiences.length > 0 ? params.audiences : grant.audiences;
  const kept = grant.audiences.length > 0 ? grant : { ...grant, audiences };
  const claims = idClaims(call, grant, nonce);
  realm.lastClientId = clientId;
  return {
    ...(await accessFields(call, { user, clientId, scope, audiences, sid, nonce, grantId: grant.id })),
    // Up to version 23, keycloak-js wants the nonce in each of the three tokens.
    refresh_token: await realm.tokens.seal({ ...kept, nonce }),
    id_token: scopesIn(scope).includes('openid') ? await realm.tokens.sign(claims) : undefined,
    ...dialect.tokenFields?.(claims),
  };
}

/** `provider.token()`. The test may hand it to a page or to a server, so it is good by every clock. */
export function tokenForTest(realm: Realm, overrides: Claims): Promise<string> {
  const times = [Date.now(), ...movedTimes()].map(toSeconds);
  const issuing = { realm, dialect: realm.places.dialect ?? {}, now: Math.min(...times) };
  // A provider's own claims are made from these three, so they have to follow the overrides.
  const { sub, scope = 'openid profile email', client_id: clientId = realm.lastClientId } = textsIn(overrides);
  const user = realm.user ? withSub(realm.user) : undefined;
  const claims = accessClaims(issuing, { user: sub ? { ...user, sub } : user, clientId, scope, audiences: [] });
  return realm.tokens.sign({ ...claims, exp: Math.max(...times) + realm.expiresIn, ...overrides });
}

function textsIn(claims: Claims): Partial<Record<string, string>> {
  const texts = Object.entries(claims).filter((claim): claim is [string, string] => typeof claim[1] === 'string');
  return Object.fromEntries(texts);
}

function accessClaims(issuing: Issuing, access: Access): Claims {
  const { realm, dialect } = issuing;
  const { user, clientId, scope, sid, nonce } = access;
  const facts = { issuer: realm.issuer, user, clientId, sid, nonce, scopes: scopesIn(scope) };
  const audiences = audiencesOf(realm, dialect, access);
  return {
    ...(user && dialect.claims?.({ ...facts, user })),
    ...dialect.accessClaims?.(facts),
    ...(user ?? { sub: clientId }),
    ...(clientId && { client_id: clientId, azp: clientId }),
    ...(sid && { sid }),
    ...stamp(issuing),
    grant_id: access.grantId,
    aud: audiences.length > 1 ? audiences : audiences[0],
    scope,
    jti: randomUUID(),
    token_use: 'access',
  };
}

function idClaims(issuing: Issuing, grant: Grant, nonce: string | undefined): Claims {
  const { realm, dialect } = issuing;
  const { user, clientId, sid, acr, authTime } = grant;
  const facts = { issuer: realm.issuer, user, clientId, scopes: scopesIn(grant.scope) };
  return {
    acr,
    ...dialect.claims?.(facts),
    ...dialect.idClaims?.(facts),
    ...user,
    ...stamp(issuing),
    aud: clientId,
    sid,
    auth_time: authTime,
    nonce,
    token_use: 'id',
  };
}

/** The option comes before a scope's API, as Entra may put an id there that no scope tells. */
function audiencesOf(realm: Realm, dialect: Dialect, { audiences, scope }: Access): string[] {
  if (audiences.length > 0) return audiences;
  if (realm.audiences.length > 0) return realm.audiences;
  const api = dialect.scopesNameApis ? apiIn(scope) : undefined;
  return [api ?? realm.places.listed.userinfo_endpoint];
}

function apiIn(scope: string | undefined): string | undefined {
  const qualified = scopesIn(scope).find((name) => name.includes('/'));
  return qualified?.slice(0, qualified.lastIndexOf('/'));
}

function stamp({ realm, now }: Issuing): Claims {
  return { iss: realm.issuer, iat: now, exp: now + realm.expiresIn };
}
