import type { Claims } from './tokens';
import type { OidcEndpoint } from './types';
import type { User } from './user';

/** Those that the discovery document lists. */
export type Listed = OidcEndpoint | 'introspection_endpoint' | 'check_session_iframe';
type OfOneProvider = 'github_emails' | 'keycloak_account' | 'keycloak_cookie_frame' | 'okta_session';
export type EndpointName = Listed | OfOneProvider | 'discovery';

/** What a provider may make claims of. A client's own token has no user, and one from `token()` may have no client. */
export interface Facts {
  issuer: string;
  user: User | undefined;
  clientId: string | undefined;
  scopes: string[];
  /** These two are a login's. */
  sid?: string;
  nonce?: string;
}

/** How one real provider differs from the specifications. `dialects.ts` has them all. */
export interface Dialect {
  /** Tells it by the issuer, or by an endpoint that the test has named. */
  knownBy?: RegExp;
  /** Parameters that only its own libraries send. They tell it where no URL does. */
  signs?: string[];
  /** Where its libraries go without reading the discovery document. Each starts with a root from `places.ts`. */
  paths?: Record<string, EndpointName>;
  /** Its issuer may look like any other, so its paths are served whether or not it is known. */
  isAlwaysServed?: boolean;

  /** What it assumes for a parameter that is left out. */
  defaults?: Record<string, string>;
  /** A POST may have its parameters in the query. */
  readsQueryOfPost?: boolean;
  /** A code may be redeemed without the login's `redirect_uri`. */
  redeemsWithoutRedirectUri?: boolean;
  /** A `redirect_uri` may have a fragment, if the outcome is to go there too. */
  extendsFragment?: boolean;
  /** A login's outcome has the `session_state` of OpenID Connect Session Management. */
  sendsSessionState?: boolean;
  /** A code or a refresh token serves any scope, and a scope such as `api://orders/read` names the token's audience. */
  scopesNameApis?: boolean;
  /** Its words for a refresh token that is no longer good, where its library looks for them. */
  deadRefreshToken?: string;
  /** The parameters that say where to go after a logout. */
  returnParameters?: string[];
  /** A logout that says where to go has to name its client too. */
  logoutNeedsClient?: boolean;

  /** These three are added to the tokens, beneath the user's own claims. */
  claims?(facts: Facts & { user: User }): Claims;
  idClaims?(facts: Facts & { user: User }): Claims;
  accessClaims?(facts: Facts): Claims;
  /** Is added to the response that has a login's tokens. It is given the claims of the user. */
  tokenFields?(claims: Claims): Claims;
  /** Is added to the profile of a plain OAuth 2 login, beneath the user's own claims. */
  profile?(user: User): Claims;
}
