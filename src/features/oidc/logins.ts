import { createHash } from 'node:crypto';
import type { BrowserContext } from '@playwright/test';
import { forCookies, isLoopback } from '../../http/urls';
import type { Login, Realm } from './realm';

// Who is signed in at the provider. That is in a cookie, so that a saved state has it. It is also kept for each browser
// context, as a browser may withhold a cookie from another site's frame.

const SIGNED_OUT = 'out';
const MAX_COOKIE_BYTES = 4000;

const nameOf = ({ issuer }: Realm): string => `login-${createHash('sha256').update(issuer).digest('hex').slice(0, 8)}`;

/** Null if they have signed out, or their login cannot be read, and undefined if nobody has signed in. */
export async function loginOf(
  realm: Realm,
  request: Request,
  browser: BrowserContext | undefined,
): Promise<Login | null | undefined> {
  const [, sent] = new RegExp(`(?:^|; *)${nameOf(realm)}=([^;]+)`).exec(request.headers.get('cookie') ?? '') ?? [];
  const known = realm.logins.get(browser);
  const cookie = sent ?? (known === undefined ? await withheldCookie(realm, request, browser) : undefined);
  // The endpoint that signs out may be on another host, where it cannot end the cookie.
  if (!cookie || known === null) return known;
  if (cookie === SIGNED_OUT) return known ?? null;
  return (await (await realm.tokens).unsealed<Login>(cookie)) ?? null;
}

/** A context that was made from a saved state has the cookie, even where it does not send it. */
async function withheldCookie(
  realm: Realm,
  { url }: Request,
  browser: BrowserContext | undefined,
): Promise<string | undefined> {
  const cookies = await browser?.cookies(forCookies(url));
  return cookies?.find(({ name }) => name === nameOf(realm))?.value;
}

/** Notes a login, or with null its end, and has the response tell the browser. */
export async function withLogin(
  realm: Realm,
  browser: BrowserContext | undefined,
  login: Login | null,
  response: Response,
): Promise<Response> {
  realm.logins.set(browser, login);
  const sealed = login && (await (await realm.tokens).seal(login));
  // One with too many claims for a cookie must not come back from a saved state as someone else.
  const value = sealed && sealed.length <= MAX_COOKIE_BYTES ? sealed : SIGNED_OUT;
  const { protocol, hostname, pathname } = new URL(realm.endpoints.authorization_endpoint);
  const reach = protocol === 'https:' || isLoopback(hostname) ? '; SameSite=None; Secure' : '';
  response.headers.append(
    'set-cookie',
    `${nameOf(realm)}=${value}; Path=${pathname.split(';', 1)[0]}; HttpOnly${reach}`,
  );
  return response;
}
