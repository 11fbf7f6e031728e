import type { BrowserContext } from '@playwright/test';
import { timeIn } from '../../playwright/clock';
import { authorize } from './authorize';
import type { Call } from './call';
import type { Dialect, EndpointName } from './dialect';
import { DIALECTS } from './dialects';
import { GRANTS, grantTokens } from './grants';
import { toSeconds } from './issuing';
import { endSession } from './logout';
import { escaped, json, page } from './messages';
import { Parameters } from './parameters';
import type { Place } from './places';
import { githubEmails, keycloakAccount, userInfo } from './profile';
import type { Realm } from './realm';
import { Refusal } from './refusal';
import { RESPONSE_MODES } from './response-modes';
import { introspect, revoke } from './revocation';
import { cookieFrame, oktaSession, sessionFrame } from './session-checks';

interface Endpoint {
  methods: string[];
  serve(call: Call): Promise<Response> | Response;
  refuse(refusal: Refusal, request: Request): Response;
}

const ENDPOINTS: Record<EndpointName, Endpoint> = {
  discovery: { methods: ['GET', 'HEAD'], serve: discovery, refuse: refuseClient },
  jwks_uri: { methods: ['GET', 'HEAD'], serve: publicKeys, refuse: refuseClient },
  authorization_endpoint: { methods: ['GET', 'POST'], serve: authorize, refuse: refuseBrowser },
  token_endpoint: { methods: ['POST'], serve: grantTokens, refuse: refuseClient },
  revocation_endpoint: { methods: ['POST'], serve: revoke, refuse: refuseClient },
  introspection_endpoint: { methods: ['POST'], serve: introspect, refuse: refuseClient },
  userinfo_endpoint: { methods: ['GET', 'POST'], serve: userInfo, refuse: refuseBearer },
  end_session_endpoint: { methods: ['GET', 'POST'], serve: endSession, refuse: refuseBrowser },
  check_session_iframe: { methods: ['GET'], serve: sessionFrame, refuse: refuseBrowser },
  github_emails: { methods: ['GET'], serve: githubEmails, refuse: refuseBearer },
  keycloak_account: { methods: ['GET'], serve: keycloakAccount, refuse: refuseBearer },
  keycloak_cookie_frame: { methods: ['GET'], serve: cookieFrame, refuse: refuseBrowser },
  okta_session: { methods: ['GET', 'POST', 'DELETE'], serve: oktaSession, refuse: refuseClient },
};

/** The provider, as a fetch app. */
export async function answer(realm: Realm, request: Request, browser: BrowserContext | undefined): Promise<Response> {
  const place = realm.places.at(request.url);
  if (!place) return json({ error: 'not_found' }, 404);
  const { methods, serve, refuse } = ENDPOINTS[place.endpoint];
  if (request.url.includes('auth0Client=') && !realm.issuer.endsWith('/'))
    realm.hint(
      `was called by a browser library of Auth0's, which expects the issuer to end in a slash: '${realm.issuer}/'.`,
    );
  try {
    if (!methods.includes(request.method))
      throw new Refusal('invalid_request', `The method must be ${methods.join(' or ')}.`, 405);
    const time = timeIn(browser);
    const clock = { now: toSeconds(time), clockLead: Math.round((time - Date.now()) / 1000) };
    return await serve({ realm, request, place, browser, ...clock, ...(await read(request, place)) });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    realm.noteRefusal(request, error);
    const response = refuse(error, request);
    if (error.status === 405) response.headers.set('allow', methods.join(', '));
    return response;
  }
}

/** Which provider a request means, and its parameters as that one would read them. */
async function read(request: Request, place: Place): Promise<Pick<Call, 'dialect' | 'params'>> {
  const sent = await Parameters.of(request);
  const isSigned = ({ signs = [] }: Dialect): boolean => signs.some((name) => sent.has(name));
  const dialect = place.dialect ?? Object.values(DIALECTS).find(isSigned) ?? {};
  const query = dialect.readsQueryOfPost ? new URL(request.url).searchParams : [];
  return { dialect, params: sent.withDefaults(query).withDefaults(Object.entries(dialect.defaults ?? {})) };
}

function refuseBrowser({ code, message, status }: Refusal): Response {
  return page(code, `<p>${escaped(message)}</p>`, status === 401 ? 400 : status);
}

function refuseBearer({ code, message, status, fields }: Refusal): Response {
  return json(fields, status, { 'www-authenticate': `Bearer error="${code}", error_description="${message}"` });
}

/** RFC 6749 keeps 401 for a client that tried the Authorization header. */
function refuseClient({ status, fields }: Refusal, request: Request): Response {
  if (status !== 401) return json(fields, status);
  if (!request.headers.has('authorization')) return json(fields, 400);
  return json(fields, 401, { 'www-authenticate': 'Basic realm="oidc"' });
}

async function publicKeys({ realm }: Call): Promise<Response> {
  return json({ keys: [await realm.tokens.publicKey()] });
}

function discovery({ realm }: Call): Response {
  return json({
    issuer: realm.issuer,
    ...realm.places.listed,
    response_types_supported: ['code'],
    response_modes_supported: [...RESPONSE_MODES.keys()],
    grant_types_supported: [...GRANTS.keys()],
    subject_types_supported: ['public'],
    id_token_signing_alg_values_supported: ['RS256'],
    scopes_supported: ['openid', 'profile', 'email', 'offline_access'],
    token_endpoint_auth_methods_supported: [
      'client_secret_basic',
      'client_secret_post',
      'client_secret_jwt',
      'private_key_jwt',
      'none',
    ],
    token_endpoint_auth_signing_alg_values_supported: ['RS256', 'PS256', 'ES256', 'HS256'],
    code_challenge_methods_supported: ['S256', 'plain'],
    request_uri_parameter_supported: false,
  });
}
