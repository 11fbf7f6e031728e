import type { Dialect, EndpointName, Listed } from './dialect';
import { DIALECTS } from './dialects';
import type { OidcEndpoint, OidcOptions } from './types';

/** What is served at one URL. */
export interface Place {
  endpoint: EndpointName;
  /** Undefined where nothing tells which provider this is. */
  dialect: Dialect | undefined;
  /** Set for a URL from the `endpoints` option. */
  isNamed?: boolean;
}

/** The default paths of what the `endpoints` option can move. */
export const MOVABLE: Record<OidcEndpoint, string> = {
  authorization_endpoint: '/authorize',
  token_endpoint: '/oauth/token',
  userinfo_endpoint: '/userinfo',
  jwks_uri: '/.well-known/jwks.json',
  end_session_endpoint: '/oidc/logout',
  revocation_endpoint: '/oauth/revoke',
};

/** Every URL that a provider answers. */
export class Places {
  /** The URLs in the discovery document. */
  readonly listed: Record<Listed, string>;
  readonly discovery: string;
  /** That of the provider which the test's URLs tell. */
  readonly dialect: Dialect | undefined;
  readonly #places = new Map<string, Place>();

  constructor(issuer: string, given: OidcOptions['endpoints'] = {}, isApp: (url: string) => boolean) {
    const base = issuer.replace(/\/$/, '');
    const named = resolveAll(base, given);
    const defaults = Object.entries(MOVABLE).map(([name, path]) => [name, base + path]);
    const movable: Record<OidcEndpoint, string> = { ...Object.fromEntries(defaults), ...named };
    checkApart(Object.values(movable));
    const fixed = {
      introspection_endpoint: `${base}/oauth/introspect`,
      check_session_iframe: `${base}/oidc/check-session`,
    };
    this.listed = { ...fixed, ...movable };
    this.discovery = `${base}/.well-known/openid-configuration`;
    this.dialect = dialectOf([issuer, ...Object.values(named)]);

    // Where two are at one place the later wins, so the test's own come last.
    const roots = rootsOf(base, movable);
    for (const dialect of Object.values(DIALECTS)) {
      if (dialect === this.dialect) this.#addPaths(dialect, roots);
      // The app's own pages are not given up for a provider that this may not be.
      else if (dialect.isAlwaysServed && !isApp(issuer)) this.#addPaths(dialect, roots);
    }
    for (const [endpoint, url] of Object.entries({ discovery: this.discovery, ...this.listed })) {
      const place = { endpoint: endpoint as EndpointName, dialect: this.dialect, isNamed: endpoint in named };
      this.#places.set(placeOf(url), place);
    }
  }

  get urls(): string[] {
    return [...this.#places.keys()];
  }

  at(url: string): Place | undefined {
    return this.#places.get(placeOf(url));
  }

  urlsOf(endpoint: EndpointName): string[] {
    return this.urls.filter((url) => this.#places.get(url)?.endpoint === endpoint);
  }

  #addPaths(dialect: Dialect, roots: Record<string, string>): void {
    for (const [path, endpoint] of Object.entries(dialect.paths ?? {})) {
      const url = path.replace(/^\{(\w+)\}/, (whole, root: string) => roots[root] ?? whole);
      this.#places.set(placeOf(url), { endpoint, dialect });
    }
  }
}

/** A URL without its query and last slash. */
export function placeOf(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname.replace(/\/$/, '');
}

/** What the paths in `dialects.ts` start from. */
function rootsOf(issuer: string, endpoints: Record<OidcEndpoint, string>): Record<string, string> {
  const { origin, pathname } = new URL(issuer);
  const organization = origin + pathname.replace(/\/oauth2(\/.*)?$|\/$/, '');
  return {
    issuer,
    // Cognito's login pages are on a host that its issuer does not tell.
    domain: new URL(endpoints.authorization_endpoint).origin,
    userinfo: placeOf(endpoints.userinfo_endpoint),
    // Entra's issuer is the tenant's URL and a version.
    tenant: issuer.replace(/\/v2\.0$/, ''),
    // Okta's issuer is an organization, or an authorization server beneath its /oauth2.
    organization,
    server: pathname.includes('/oauth2') ? issuer : `${organization}/oauth2`,
  };
}

function dialectOf(urls: string[]): Dialect | undefined {
  return Object.values(DIALECTS).find(({ knownBy }) => urls.some((url) => knownBy?.test(url)));
}

/** A path is beneath the issuer, whether or not it repeats the issuer's own path. */
function resolveAll(issuer: string, given: Partial<Record<string, string>>): Record<string, string> {
  const { origin, pathname: ownPath } = new URL(`${issuer}/`);
  const named: Record<string, string> = {};
  for (const [name, url] of Object.entries(given)) {
    if (url === undefined) continue;
    if (url.startsWith(ownPath)) named[name] = (ownPath === '/' ? issuer : origin) + url;
    else named[name] = url.startsWith('/') ? issuer + url : url;
  }
  return named;
}

function checkApart(urls: string[]): void {
  const places = urls.map(placeOf);
  const twice = places.find((place, index) => places.indexOf(place) !== index);
  if (twice) throw new TypeError(`The endpoints option has two endpoints at ${twice}.`);
}
