import { createHash } from 'node:crypto';
import type { Dialect } from './dialect';
import { usernameOf } from './user';

const OPENID_SCOPES = new Set(['openid', 'profile', 'email', 'offline_access']);

/** All that differs between providers. One that is not here gets the specifications' behaviour. */
export const DIALECTS: Record<string, Dialect> = {
  auth0: {
    isAlwaysServed: true,
    paths: { '{issuer}/v2/logout': 'end_session_endpoint' },
    returnParameters: ['returnTo'],
  },

  cognito: {
    // The id of a user pool, such as eu-west-1_AbC123.
    knownBy: /\/[a-z]+(-[a-z]+)+-\d_\w+\/?$/,
    paths: {
      '{domain}/oauth2/authorize': 'authorization_endpoint',
      '{domain}/login': 'authorization_endpoint',
      '{domain}/signup': 'authorization_endpoint',
      '{domain}/oauth2/token': 'token_endpoint',
      '{domain}/oauth2/userInfo': 'userinfo_endpoint',
      '{domain}/oauth2/revoke': 'revocation_endpoint',
      '{domain}/logout': 'end_session_endpoint',
    },
    idClaims: ({ user }) => ({ 'cognito:username': user.username ?? user.sub }),
    accessClaims: ({ user }) => ({ username: user?.sub }),
  },

  entra: {
    knownBy: /\/v2\.0\/?$|^https:\/\/login\.microsoftonline\./,
    signs: ['client_info', 'x-client-SKU'],
    isAlwaysServed: true,
    paths: {
      '{tenant}/v2.0/.well-known/openid-configuration': 'discovery',
      '{tenant}/discovery/v2.0/keys': 'jwks_uri',
      '{tenant}/oauth2/v2.0/authorize': 'authorization_endpoint',
      '{tenant}/oauth2/v2.0/token': 'token_endpoint',
      '{tenant}/oauth2/v2.0/logout': 'end_session_endpoint',
    },
    scopesNameApis: true,
    returnParameters: ['post_logout_redirect_uri'],
    claims: ({ issuer, user }) => ({ tid: tenantOf(issuer), oid: user.sub, preferred_username: usernameOf(user) }),
    accessClaims: ({ user, scopes }) => ({ scp: user && permissionsIn(scopes) }),
    tokenFields: ({ oid, tid }) => ({
      client_info: Buffer.from(JSON.stringify({ uid: oid, utid: tid })).toString('base64url'),
    }),
  },

  github: {
    knownBy: /\/login\/oauth(\/authorize|\/access_token|\/)?$|^https:\/\/github\.com\/?$/,
    paths: {
      '{domain}/login/oauth/authorize': 'authorization_endpoint',
      '{domain}/login/oauth/access_token': 'token_endpoint',
      '{userinfo}/emails': 'github_emails',
    },
    defaults: { response_type: 'code', grant_type: 'authorization_code' },
    readsQueryOfPost: true,
    redeemsWithoutRedirectUri: true,
    profile: (user) => ({ id: numberFor(user.sub), login: user.preferred_username ?? user.sub }),
  },

  gitlab: {
    knownBy: /\/api\/v4\/user$/,
    profile: (user) => ({ id: numberFor(user.sub), username: user.preferred_username ?? user.sub, state: 'active' }),
  },

  keycloak: {
    knownBy: /\/realms\/[^/]+\/?$/,
    paths: {
      '{issuer}/protocol/openid-connect/auth': 'authorization_endpoint',
      '{issuer}/protocol/openid-connect/registrations': 'authorization_endpoint',
      '{issuer}/protocol/openid-connect/token': 'token_endpoint',
      '{issuer}/protocol/openid-connect/token/introspect': 'introspection_endpoint',
      '{issuer}/protocol/openid-connect/userinfo': 'userinfo_endpoint',
      '{issuer}/protocol/openid-connect/certs': 'jwks_uri',
      '{issuer}/protocol/openid-connect/revoke': 'revocation_endpoint',
      '{issuer}/protocol/openid-connect/logout': 'end_session_endpoint',
      '{issuer}/protocol/openid-connect/login-status-iframe.html': 'check_session_iframe',
      '{issuer}/protocol/openid-connect/3p-cookies/step1.html': 'keycloak_cookie_frame',
      '{issuer}/account': 'keycloak_account',
    },
    extendsFragment: true,
    sendsSessionState: true,
    returnParameters: ['post_logout_redirect_uri'],
    logoutNeedsClient: true,
    accessClaims: ({ sid, nonce }) => ({ session_state: sid, nonce }),
  },

  okta: {
    knownBy: /\/oauth2\/(default|aus\w+)\/?$|^https:\/\/[^/]+\.okta(preview|-emea)?\.com\b/,
    isAlwaysServed: true,
    paths: {
      '{server}/v1/authorize': 'authorization_endpoint',
      '{server}/v1/token': 'token_endpoint',
      '{server}/v1/introspect': 'introspection_endpoint',
      '{server}/v1/userinfo': 'userinfo_endpoint',
      '{server}/v1/keys': 'jwks_uri',
      '{server}/v1/revoke': 'revocation_endpoint',
      '{server}/v1/logout': 'end_session_endpoint',
      '{organization}/api/v1/sessions/me': 'okta_session',
      '{organization}/api/v1/sessions/me/lifecycle/refresh': 'okta_session',
    },
    deadRefreshToken: 'The refresh token is invalid or expired.',
    returnParameters: ['post_logout_redirect_uri'],
    logoutNeedsClient: true,
    accessClaims: ({ user, clientId, scopes }) => ({ cid: clientId, uid: user?.sub, scp: scopes }),
  },
};

function tenantOf(issuer: string): string {
  const { hostname, pathname } = new URL(issuer);
  return pathname.split('/')[1] || hostname;
}

/** `api://orders/read` is the permission `read`, at that API. */
function permissionsIn(scopes: string[]): string {
  const ofApis = scopes.filter((scope) => !OPENID_SCOPES.has(scope));
  return ofApis.map((scope) => scope.slice(scope.lastIndexOf('/') + 1)).join(' ');
}

/** The same for each login of one user. */
function numberFor(sub: string): number {
  return createHash('sha256').update(sub).digest().readUIntBE(0, 3) + 1;
}
