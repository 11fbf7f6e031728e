import { createHash } from 'node:crypto';
import { type Check, shape, wholeNumber } from '../../checks/options';
import { isRecord } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';
import type { OidcEndpoint, OidcOptions, OidcUser } from './types';

export type User = OidcUser & { sub: string };
export type Endpoints = Record<OidcEndpoint | 'discovery' | 'auth0_logout', string>;

export const DEFAULT_USER: User = {
  sub: 'user-1',
  name: 'Test User',
  email: 'user@example.test',
  email_verified: true,
};

const PATHS: Record<OidcEndpoint, string> = {
  authorization_endpoint: '/authorize',
  token_endpoint: '/oauth/token',
  userinfo_endpoint: '/userinfo',
  jwks_uri: '/.well-known/jwks.json',
  end_session_endpoint: '/oidc/logout',
  revocation_endpoint: '/oauth/revoke',
};

const isWebUrl = (value: unknown): value is string =>
  typeof value === 'string' && /^https?:\/\/[^#*]+$/i.test(value) && URL.canParse(value);
const ENDPOINT: Check = [
  'a URL',
  (value) => isWebUrl(value) || (typeof value === 'string' && /^\/[^#*]*$/.test(value)),
];

export const USER: Check = [
  'an object of claims whose sub is a string, or null',
  (user) =>
    user === null || (isRecord(user) && (user.sub === undefined || (typeof user.sub === 'string' && user.sub !== ''))),
];

export const OIDC_OPTIONS: Record<keyof OidcOptions, Check> = {
  user: USER,
  expiresIn: wholeNumber(0),
  endpoints: shape(
    `an object of URLs or paths, under ${Object.keys(PATHS).join(', ')}`,
    Object.fromEntries(Object.keys(PATHS).map((name) => [name, ENDPOINT])),
  ),
};

/** A copy, so that a later change to the object does not reach back into a login. */
export function withSub(user: OidcUser): User {
  const json = JSON.stringify(user);
  const made =
    typeof user.email === 'string' ? user.email : createHash('sha256').update(json).digest('hex').slice(0, 24);
  return { sub: made, ...(JSON.parse(json) as object) };
}

/** Clients compare the issuer letter by letter, so it stays as it was written. */
export function checkIssuer(given: unknown): string {
  if (isWebUrl(given) && !given.includes('?')) return given;
  throw new TypeError(
    `oidc() takes the issuer's whole URL with no query, such as 'https://id.example.test', received ${formatValue(given)}.`,
  );
}

export function endpointsOf(issuer: string, given: OidcOptions['endpoints'] = {}): Endpoints {
  const base = issuer.replace(/\/$/, '');
  const { origin, pathname } = new URL(`${base}/`);
  const resolve = (url: string, isGiven: boolean): string => {
    if (!url.startsWith('/')) return url;
    return isGiven && pathname !== '/' && url.startsWith(pathname) ? origin + url : base + url;
  };
  const named = Object.entries(PATHS).map(([name, path]) => {
    const own = given[name as OidcEndpoint];
    return [name, resolve(own ?? path, own !== undefined)];
  });
  const endpoints = {
    ...Object.fromEntries(named),
    discovery: `${base}/.well-known/openid-configuration`,
    // Auth0's libraries read no discovery document, and sign out here.
    auth0_logout: `${base}/v2/logout`,
  } as Endpoints;
  const places = named.map(([, url]) => placeOf(url!));
  const twice = places.find((place, index) => places.indexOf(place) !== index);
  if (twice) throw new TypeError(`The endpoints option has two endpoints at ${twice}.`);
  return endpoints;
}

/** A URL without its query and last slash. */
export function placeOf(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname.replace(/\/$/, '');
}
