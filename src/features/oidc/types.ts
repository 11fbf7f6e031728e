import type { Mock } from '../../router/mock-types';

/** What a token says of a user. `sub` is their id. Left out, it is the `email`, or else made from the other claims. */
export interface OidcUser {
  sub?: string;
  [claim: string]: unknown;
}

export type OidcEndpoint =
  | 'authorization_endpoint'
  | 'token_endpoint'
  | 'userinfo_endpoint'
  | 'jwks_uri'
  | 'end_session_endpoint'
  | 'revocation_endpoint';

/** The options of `network.oidc`. */
export interface OidcOptions {
  /** Who signs in, at once and with no form. With `null`, nobody may. */
  user?: OidcUser | null;
  /** The `aud` of an access token whose client asks for none. */
  audience?: string | string[];
  /** Seconds that a token lasts. The default is 3600. */
  expiresIn?: number;
  /** URLs on any host, or paths beneath the issuer, by their names in the discovery document. */
  endpoints?: Partial<Record<OidcEndpoint, string>>;
}

/** A mocked OpenID Connect provider. */
export interface OidcProvider extends Mock {
  /** Who signs in next. With `null`, a login gets `access_denied`, or `login_required` if it is silent. */
  user: OidcUser | null;
  /** Signs an access token for the user. These claims replace its own, such as `aud` or `exp`. */
  token(claims?: Record<string, unknown>): Promise<string>;
}
