import path from 'node:path';
import { checkOptions } from '../../checks/options';
import { isRecord } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';
import { escapeGlob } from '../../matchers/glob-tokens';
import { Matcher } from '../../matchers/matcher';
import { isNamedIn } from '../../matchers/url';
import type { CallSite } from '../../playwright/call-site';
import { runningTest } from '../../playwright/running-test';
import type { MockDefinition } from '../../router/mock-entry';
import { MOCK_OPTIONS } from '../../router/mock-options';
import type { Mock, MockOptions } from '../../router/mock-types';
import type { FeatureHost } from '../host';
import { askFetchApp } from '../mount/fetch-host';
import { globBeneath } from '../mount/mount';
import { hosting } from '../mount/visit';
import { tokenForTest } from './issuing';
import { placeOf, Places } from './places';
import { answer } from './provider';
import { Realm } from './realm';
import { checkIssuer, checkUser, OIDC_OPTIONS } from './settings';
import { Tokens } from './tokens';
import type { OidcOptions, OidcProvider } from './types';
import { DEFAULT_USER } from './user';

/** `network.oidc`. */
export async function registerOidc(
  host: FeatureHost,
  site: CallSite,
  given: string,
  options: OidcOptions & MockOptions = {},
): Promise<OidcProvider> {
  const issuer = checkIssuer(given);
  checkOptions({ ...OIDC_OPTIONS, ...MOCK_OPTIONS }, options);
  const { user = { ...DEFAULT_USER }, audience = [], expiresIn = 3600, times, page, optional } = options;
  const realm = new Realm({
    issuer,
    user,
    expiresIn,
    audiences: [audience].flat(),
    places: new Places(issuer, options.endpoints, host.isApp),
    tokens: Tokens.of(projectFolder()),
    hint: (message) => host.problems.hints.add(`The OpenID provider at ${site} ${message}`),
  });

  const floor = addFloor(host, realm, site, page);
  const onDispose = async (): Promise<void> => (await floor)?.dispose();
  const definition = { ...defineEndpoints(realm), site, times, page, optional, onDispose };
  const [mock] = await Promise.all([host.mock(definition), floor, realm.tokens.loaded]);
  return asProvider(mock, realm);
}

function asProvider(mock: Mock, realm: Realm): OidcProvider {
  const token: OidcProvider['token'] = async (claims = {}) => {
    if (!isRecord(claims)) throw new TypeError(`token() takes an object of claims, received ${formatValue(claims)}.`);
    if (!realm.user && !claims.sub)
      throw new Error('token() has no user, as provider.user is null. Set that, or pass a sub.');
    return tokenForTest(realm, claims);
  };
  return Object.defineProperty(Object.assign(mock, { token }), 'user', {
    enumerable: true,
    get: () => realm.user,
    set(user: unknown) {
      realm.user = checkUser(user);
    },
  }) as OidcProvider;
}

function defineEndpoints(realm: Realm): Omit<MockDefinition, 'site'> {
  const { places } = realm;
  const { urls } = places;
  const matcherFor = (url: string): Matcher => new Matcher(escapeGlob(placeOf(url)), undefined);
  const scope = {
    outlines: urls.flatMap((url) => matcherFor(url).outlines ?? []),
    // Every request of the test is asked about, and most are ruled out without being parsed.
    admits: (url: string) => urls.some((start) => url.startsWith(start)) && places.at(url) !== undefined,
    namesHost: (host: string) => isNamedIn(urls.join(' '), host),
  };
  return {
    description: `the OpenID provider at ${realm.issuer}`,
    matcher: new Matcher({}, undefined, { scope }),
    lookalikes: [places.discovery, ...Object.values(places.listed)].map(matcherFor),
    handler: hosting((visit) => askFetchApp(visit, (request) => answer(realm, request, visit.context))),
  };
}

/** The rest of the issuer is a 404 beneath every other mock, and never the real provider. The app's own pages are left alone. */
function addFloor(
  host: FeatureHost,
  realm: Realm,
  site: CallSite,
  page: MockOptions['page'],
): Promise<Mock> | undefined {
  if (host.isApp(realm.issuer)) return undefined;
  return host.mock({
    isSilent: true,
    site,
    page,
    isFloor: true,
    optional: true,
    description: `the OpenID provider at ${realm.issuer}`,
    matcher: new Matcher(globBeneath(realm.issuer), undefined),
    handler(route, request) {
      const url = placeOf(request.url());
      if (!url.endsWith('/favicon.ico'))
        realm.hint(
          `has nothing at ${url}, and answered 404. If the app expects an endpoint there, name it in the endpoints option.`,
        );
      return route.fulfill({ status: 404, json: { error: 'not_found' } });
    },
  });
}

function projectFolder(): string {
  const configFile = runningTest()?.config.configFile;
  return configFile ? path.dirname(configFile) : process.cwd();
}
