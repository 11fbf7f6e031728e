import path from 'node:path';
import { checkOptions, passes } from '../../checks/options';
import { askFetchApp } from '../mount/fetch-host';
import { globBeneath } from '../mount/mount';
import { hosting } from '../mount/visit';
import { answerAt } from './provider';
import { Realm } from './realm';
import {
  checkIssuer,
  DEFAULT_USER,
  type Endpoints,
  endpointsOf,
  OIDC_OPTIONS,
  placeOf,
  USER,
  withSub,
} from './settings';
import { Tokens } from './tokens';
import type { OidcOptions, OidcProvider, OidcUser } from './types';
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

/** `network.oidc`. */
export async function registerOidc(
  host: FeatureHost,
  site: CallSite,
  given: string,
  options: OidcOptions & MockOptions = {},
): Promise<OidcProvider> {
  const issuer = checkIssuer(given);
  checkOptions({ ...OIDC_OPTIONS, ...MOCK_OPTIONS }, options);
  const { user = { ...DEFAULT_USER }, expiresIn = 3600, times, page, optional } = options;
  const hint = (message: string): unknown => host.problems.hints.add(`The OpenID provider at ${site} ${message}`);
  const endpoints = endpointsOf(issuer, options.endpoints);
  const realm = new Realm({ issuer, endpoints, user, expiresIn, hint, tokens: Tokens.of(projectFolder()) });

  const floor = addFloor(host, realm, site, page);
  const onDispose = async (): Promise<void> => (await floor)?.dispose();
  const definition = { ...defineEndpoints(realm), site, times, page, optional, onDispose };
  const [mock] = await Promise.all([host.mock(definition), floor, realm.tokens]);

  const token: OidcProvider['token'] = async (claims = {}) => {
    if (!isRecord(claims)) throw new TypeError(`token() takes an object of claims, received ${formatValue(claims)}.`);
    if (!realm.user && !claims.sub)
      throw new Error('token() has no user, as provider.user is null. Set that, or pass a sub.');
    return realm.accessToken({ scope: 'openid profile email', ...(realm.user && withSub(realm.user)) }, [], claims);
  };
  return Object.defineProperty(Object.assign(mock, { token }), 'user', {
    enumerable: true,
    get: () => realm.user,
    set(user: OidcUser | null) {
      if (!passes(USER, user)) throw new TypeError(`provider.user must be ${USER[0]}, received ${formatValue(user)}.`);
      realm.user = user;
    },
  }) as OidcProvider;
}

function defineEndpoints(realm: Realm): Omit<MockDefinition, 'site'> {
  // Where two are at one place, the user's comes first.
  const names = new Map(
    Object.entries(realm.endpoints)
      .toReversed()
      .map(([name, url]) => [placeOf(url), name as keyof Endpoints]),
  );
  const places = [...names.keys()];
  const lookalikes = places.map((place) => new Matcher(escapeGlob(place), undefined));
  const scope = {
    outlines: lookalikes.flatMap(({ outlines }) => outlines!),
    admits: (url: string) => places.some((place) => url.startsWith(place)) && names.has(placeOf(url)),
    namesHost: (host: string) => isNamedIn(places.join(' '), host),
  };
  return {
    description: `the OpenID provider at ${realm.issuer}`,
    matcher: new Matcher({}, undefined, { scope }),
    lookalikes,
    handler: hosting((visit) =>
      askFetchApp(visit, (request) => answerAt(names.get(placeOf(request.url))!, realm, request, visit.context)),
    ),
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
      const url = request.url().split('?', 1)[0]!;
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
