import type { BrowserContext } from '@playwright/test';
import { endAuth0Session, endSession, userInfo } from './account';
import { authorize, RESPONSE_MODES } from './authorize';
import { GRANTS, grantTokens, revoke } from './grants';
import { escaped, json, page, Refusal } from './messages';
import type { Realm } from './realm';
import type { Endpoints } from './settings';

interface Endpoint {
  methods: string[];
  /** Set for one that a browser is sent to, which shows its errors as a page. */
  isPage?: boolean;
  answer(realm: Realm, request: Request, browser: BrowserContext | undefined): Promise<Response> | Response;
}

const ENDPOINTS: Record<keyof Endpoints, Endpoint> = {
  discovery: { methods: ['GET', 'HEAD'], answer: discovery },
  jwks_uri: { methods: ['GET', 'HEAD'], answer: async ({ tokens }) => json({ keys: [(await tokens).publicKey] }) },
  authorization_endpoint: { methods: ['GET', 'POST'], isPage: true, answer: authorize },
  token_endpoint: { methods: ['POST'], answer: grantTokens },
  revocation_endpoint: { methods: ['POST'], answer: revoke },
  userinfo_endpoint: { methods: ['GET', 'POST'], answer: userInfo },
  end_session_endpoint: { methods: ['GET', 'POST'], isPage: true, answer: endSession },
  auth0_logout: { methods: ['GET'], isPage: true, answer: endAuth0Session },
};

/** The provider, as a fetch app. */
export async function answerAt(
  name: keyof Endpoints,
  realm: Realm,
  request: Request,
  browser: BrowserContext | undefined,
): Promise<Response> {
  const { methods, isPage, answer } = ENDPOINTS[name];
  if (request.url.includes('auth0Client=') && !realm.issuer.endsWith('/'))
    realm.hint(
      `was called by a browser library of Auth0's, which expects the issuer to end in a slash: '${realm.issuer}/'.`,
    );
  try {
    if (!methods.includes(request.method))
      throw new Refusal('invalid_request', `The method must be ${methods.join(' or ')}.`, 405);
    return await answer(realm, request, browser);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const { code, message, status, fields } = error;
    realm.noteRefusal(request, error);
    if (isPage) return page(code, `<p>${escaped(message)}</p>`, status);
    if (status === 405) return json(fields, status, { allow: methods.join(', ') });
    if (name === 'userinfo_endpoint')
      return json(fields, status, { 'www-authenticate': `Bearer error="${code}", error_description="${message}"` });
    const usedBasic = status === 401 && request.headers.has('authorization');
    return json(
      fields,
      usedBasic || status !== 401 ? status : 400,
      usedBasic ? { 'www-authenticate': 'Basic realm="oidc"' } : {},
    );
  }
}

function discovery({ issuer, endpoints }: Realm): Response {
  const { discovery: _own, auth0_logout: _unlisted, ...listed } = endpoints;
  return json({
    issuer,
    ...listed,
    response_types_supported: ['code'],
    response_modes_supported: Object.keys(RESPONSE_MODES),
    grant_types_supported: Object.keys(GRANTS),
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
