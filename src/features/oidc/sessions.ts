import { createHash, randomUUID } from 'node:crypto';
import type { BrowserContext } from '@playwright/test';
import { forCookies } from '../../http/urls';
import { unattributed } from '../../playwright/step';
import type { Places } from './places';
import type { Tokens } from './tokens';
import type { User } from './user';

/** A user's stay at the provider, from their login to their logout. */
export interface Session {
  sid: string;
  user: User;
  authTime: number;
}

export interface Sender {
  request: Request;
  /** The context that sent it, if a browser did. */
  browser: BrowserContext | undefined;
  /** In seconds, by the sender's clock: `page.clock` for a browser, and the real one for a server. */
  now: number;
}

const MAX_COOKIE_BYTES = 4000;

/** Who is signed in at the provider. A browser's session is in a cookie, so a saved state has it and a cleared one does not. */
export class Sessions {
  readonly #tokens: Tokens;
  readonly #cookieName: string;
  readonly #cookiePath: string;
  /** Each URL for which a login may have set the cookie. */
  readonly #cookieUrls: string[];
  /** Those that began in this test, by their ids. */
  readonly #begun = new Map<string, Session>();
  readonly #ended = new Set<string>();
  /** Senders that are no browser may keep no cookies, so they share the last session that one of them began. */
  #outsideBrowsers: Session | undefined;

  constructor(issuer: string, places: Places, tokens: Tokens) {
    this.#tokens = tokens;
    this.#cookieName = `login-${createHash('sha256').update(issuer).digest('hex').slice(0, 8)}`;
    // A narrow path keeps the cookie from an app that shares the provider's host.
    this.#cookiePath = new URL(places.listed.authorization_endpoint).pathname.replace(/;.*/, '');
    const origins = places.urlsOf('authorization_endpoint').map((url) => new URL(url).origin);
    this.#cookieUrls = origins.map((origin) => forCookies(origin + this.#cookiePath));
  }

  hasEnded(sid: string): boolean {
    return this.#ended.has(sid);
  }

  end(sid: string): void {
    this.#ended.add(sid);
  }

  /** Undefined unless the sender is signed in. */
  async of(sender: Sender): Promise<Session | undefined> {
    const session = await this.#last(sender);
    return session && !this.hasEnded(session.sid) ? session : undefined;
  }

  /** A user who signs in again stays in their session, so that one logout ends all of their logins in that browser. */
  async begin(sender: Sender, user: User): Promise<Session> {
    const current = await this.of(sender);
    const continued = current?.user.sub === user.sub ? current.sid : undefined;
    const sid = typeof user.sid === 'string' ? user.sid : (continued ?? randomUUID());
    const session = { sid, user, authTime: sender.now };
    this.#begun.set(sid, session);
    this.#ended.delete(sid);
    if (!sender.browser) this.#outsideBrowsers = session;
    return session;
  }

  /** Has a response give its browser a session. */
  async remember(sender: Sender, session: Session, response: Response): Promise<Response> {
    const sealed = await this.#tokens.seal(session);
    // With too many claims for a cookie, only this test's provider knows the user.
    const value = sealed.length <= MAX_COOKIE_BYTES ? sealed : encodeURIComponent(session.sid);
    response.headers.append('set-cookie', this.#cookie(sender, value));
    return response;
  }

  /** Has a response take the session from its browser. */
  forget(sender: Sender, response: Response): Response {
    response.headers.append('set-cookie', `${this.#cookie(sender, '')}; Max-Age=0`);
    return response;
  }

  async #last(sender: Sender): Promise<Session | undefined> {
    const value = this.#sentCookie(sender) ?? (await this.#withheldCookie(sender));
    if (!value) return sender.browser ? undefined : this.#outsideBrowsers;
    const sealed = await this.#tokens.unsealed<Session>(value);
    return sealed ?? [...this.#begun.values()].find(({ sid }) => encodeURIComponent(sid) === value);
  }

  #sentCookie({ request }: Sender): string | undefined {
    return new RegExp(`(?:^|; *)${this.#cookieName}=([^;]+)`).exec(request.headers.get('cookie') ?? '')?.[1];
  }

  /** A browser does not send the cookie to the other endpoints, and may not from a frame of another site. */
  async #withheldCookie({ browser }: Sender): Promise<string | undefined> {
    const cookies = await unattributed(() => browser?.cookies(this.#cookieUrls));
    return cookies?.find(({ name }) => name === this.#cookieName)?.value;
  }

  #cookie({ request }: Sender, value: string): string {
    const reach = request.url.startsWith('https:') ? '; SameSite=None; Secure' : '';
    return `${this.#cookieName}=${value}; Path=${this.#cookiePath}; HttpOnly${reach}`;
  }
}
