export const ENTRA_TENANT = 'https://login.entra.test/contoso';
export const KEYCLOAK = 'https://keycloak.test/realms/shop';
export const OKTA = 'https://shop.okta.test/oauth2/default';
export const COGNITO = 'https://cognito-idp.aws.test/eu-west-1_Shop1';
export const COGNITO_DOMAIN = 'https://shop.auth.aws.test';
export const ACME = 'https://id.example.test';
export const GITHUB = 'https://github.test';
export const GITLAB = 'https://gitlab.test';

/**
 * MSAL knows the endpoints of Microsoft's own hosts, and fetches no discovery document for those.
 * `isKnownHost` gives it the same knowledge of this host.
 */
export function msalAuth(isKnownHost) {
  const { origin, host } = new URL(ENTRA_TENANT);
  const metadata = {
    issuer: `${origin}/{tenantid}/v2.0`,
    authorization_endpoint: `${origin}/{tenantid}/oauth2/v2.0/authorize`,
    token_endpoint: `${origin}/{tenantid}/oauth2/v2.0/token`,
    end_session_endpoint: `${origin}/{tenantid}/oauth2/v2.0/logout`,
    jwks_uri: `${origin}/{tenantid}/discovery/v2.0/keys`,
  };
  const authorityMetadata = isKnownHost ? JSON.stringify(metadata) : '';
  return { clientId: 'shop', authority: ENTRA_TENANT, knownAuthorities: [host], authorityMetadata };
}
