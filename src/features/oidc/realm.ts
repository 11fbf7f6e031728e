import { randomUUID } from 'node:crypto';
import type { BrowserContext } from '@playwright/test';
import type { Refusal } from './messages';
import { type Endpoints, type User, withSub } from './settings';
import type { Claims, Tokens } from './tokens';
import type { OidcUser } from './types';

/** What a user has let a client have. A refresh token holds one. */
export interface Grant {
  id: string;
  issuer: string;
  clientId: string;
  user: User;
  scope: string;
  audiences: string[];
  authTime: number;
  /** Set once its client has shown that it has a secret. */
  hasSecret?: boolean;
}

/** A grant that waits to be fetched. */
export interface Code {
  grant: Grant;
  redirectUri: string;
  nonce: string | undefined;
  challenge: { value: string; method: string } | undefined;
  isUsed: boolean;
}

export type Login = Pick<Grant, 'user' | 'authTime'>;

const OF_THE_TOKEN = new Set(
  'iss aud exp iat nbf jti grant_id azp client_id scope nonce auth_time token_use'.split(' '),
);

export const now = (): number => Math.floor(Date.now() / 1000);

/** The user whom a token is about, without what it says of itself. */
export function userIn(claims: Claims): User {
  return Object.fromEntries(Object.entries(claims).filter(([name]) => !OF_THE_TOKEN.has(name))) as User;
}

interface RealmSettings {
  issuer: string;
  endpoints: Endpoints;
  expiresIn: number;
  tokens: Promise<Tokens>;
  user: OidcUser | null;
  /** Notes what may lie behind a failure of the test. */
  hint(message: string): void;
}

/** All that one test's provider knows. */
export class Realm {
  readonly issuer: string;
  readonly endpoints: Endpoints;
  readonly expiresIn: number;
  readonly tokens: Promise<Tokens>;
  readonly hint: RealmSettings['hint'];
  readonly codes = new Map<string, Code>();
  /** The ids of grants and access tokens. */
  readonly revoked = new Set<unknown>();
  /** Who has signed in in each browser context. Null after they sign out. */
  readonly logins = new Map<BrowserContext | undefined, Login | null>();
  user: OidcUser | null;

  constructor({ issuer, endpoints, expiresIn, tokens, user, hint }: RealmSettings) {
    this.issuer = issuer;
    this.endpoints = endpoints;
    this.expiresIn = expiresIn;
    this.tokens = tokens;
    this.user = user;
    this.hint = hint;
  }

  /** A user who signed in earlier, with today's claims if they are the one who would sign in now. */
  latest(user: User): User {
    const current = this.user && withSub(this.user);
    return current?.sub === user.sub ? current : user;
  }

  async accessToken(claims: Claims, audiences: string[], overrides: Claims = {}): Promise<string> {
    const [only = this.endpoints.userinfo_endpoint, ...more] = audiences;
    const own = { aud: more.length > 0 ? audiences : only, jti: randomUUID(), token_use: 'access' };
    return (await this.tokens).sign({ ...claims, ...this.#stamp(), ...own, ...overrides });
  }

  async idToken({ user, clientId, authTime }: Grant, nonce: string | undefined): Promise<string> {
    return (await this.tokens).sign({
      ...user,
      ...this.#stamp(),
      aud: clientId,
      auth_time: authTime,
      nonce,
      token_use: 'id',
    });
  }

  /** The claims of a token of this kind that this issuer gave out, whether or not it has expired. */
  async claimsOf(token: string, kind: 'access' | 'id'): Promise<Claims | undefined> {
    const claims = await (await this.tokens).verified(token);
    return claims?.iss === this.issuer && claims.token_use === kind ? claims : undefined;
  }

  noteRefusal(request: Request, { code, message }: Refusal): void {
    this.hint(`answered ${request.method} ${request.url.split('?', 1)[0]} with ${code}: ${message}`);
  }

  #stamp(): Claims {
    const iat = now();
    return { iss: this.issuer, iat, exp: iat + this.expiresIn };
  }
}
