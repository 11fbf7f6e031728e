import type { Places } from './places';
import type { Challenge } from './pkce';
import type { Refusal } from './refusal';
import { type Session, Sessions } from './sessions';
import type { Claims, Tokens } from './tokens';
import type { OidcUser } from './types';
import { type User, withSub } from './user';

/** What a user has let a client have. A refresh token holds one. */
export interface Grant extends Session {
  id: string;
  issuer: string;
  clientId: string;
  scope: string;
  audiences: string[];
  /** How strong a login the client asked for. */
  acr: string | undefined;
  /** Set for one that outlasts a logout. */
  isOffline: boolean;
  /** Set once its client has shown that it has a secret. */
  hasSecret?: boolean;
}

/** A grant that waits to be fetched. */
export interface Code {
  grant: Grant;
  redirectUri: string;
  nonce: string | undefined;
  challenge: Challenge | undefined;
  /** That of the browser which signed in. */
  clockLead: number;
  isUsed: boolean;
}

interface RealmSettings {
  issuer: string;
  places: Places;
  /** For an access token whose client asks for none. */
  audiences: string[];
  expiresIn: number;
  user: OidcUser | null;
  tokens: Tokens;
  /** Notes what may lie behind a failure of the test. */
  hint(message: string): void;
}

/** All that one test's provider knows. */
export class Realm {
  readonly issuer: string;
  readonly places: Places;
  readonly audiences: string[];
  readonly expiresIn: number;
  readonly tokens: Tokens;
  readonly hint: RealmSettings['hint'];
  readonly sessions: Sessions;
  readonly codes = new Map<string, Code>();
  /** The ids of grants and access tokens. */
  readonly revoked = new Set<unknown>();
  user: OidcUser | null;
  /** The client that last got a user's tokens. */
  lastClientId: string | undefined;

  constructor({ issuer, places, audiences, expiresIn, user, tokens, hint }: RealmSettings) {
    this.issuer = issuer;
    this.places = places;
    this.audiences = audiences;
    this.expiresIn = expiresIn;
    this.user = user;
    this.tokens = tokens;
    this.hint = hint;
    this.sessions = new Sessions(issuer, places, tokens);
  }

  /** A user who signed in earlier, with today's claims if they are the one who would sign in now. */
  latest(user: User): User {
    const current = this.user && withSub(this.user);
    return current?.sub === user.sub ? current : user;
  }

  /** The claims of a token of this kind that this issuer gave out, whether or not it has expired. */
  async claimsOf(token: string, kind: 'access' | 'id'): Promise<Claims | undefined> {
    const claims = await this.tokens.verified(token);
    return claims?.iss === this.issuer && claims.token_use === kind ? claims : undefined;
  }

  /** The grant in a refresh token that this issuer gave out, whether or not it is still good. */
  async grantIn(token: string): Promise<Grant | undefined> {
    const grant = await this.tokens.unsealed<Grant>(token);
    return grant?.issuer === this.issuer ? grant : undefined;
  }

  /** Why an access token is no longer good. Undefined while it is. */
  faultOfAccess({ exp, nbf, jti, grant_id }: Claims, now: number): string | undefined {
    if (now >= Number(exp)) return 'The access token has expired.';
    if (now < Number(nbf)) return 'The access token is not valid yet.';
    if (this.revoked.has(jti) || this.revoked.has(grant_id)) return 'The access token has been revoked.';
    return undefined;
  }

  /** The same for a refresh token. */
  faultOfGrant({ id, sid, isOffline }: Grant): string | undefined {
    if (this.revoked.has(id)) return 'refresh_token has been revoked.';
    if (isOffline || !this.sessions.hasEnded(sid)) return undefined;
    return 'The user has signed out, and the login did not ask for the scope offline_access.';
  }

  noteRefusal(request: Request, { code, message }: Refusal): void {
    this.hint(`answered ${request.method} ${request.url.split('?', 1)[0]} with ${code}: ${message}`);
  }
}
