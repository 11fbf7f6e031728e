import Keycloak from 'keycloak-js';
import { KEYCLOAK } from '../issuers.js';

export async function start({ discovers, isSilent, ...options }) {
  const where = discovers ? { oidcProvider: KEYCLOAK } : { url: new URL(KEYCLOAK).origin, realm: 'shop' };
  self.keycloak = new Keycloak({ ...where, clientId: 'shop' });
  const silentCheckSsoRedirectUri = isSilent ? `${origin}/spa/keycloak-silent` : undefined;
  await self.keycloak.init({ onLoad: 'check-sso', silentCheckSsoRedirectUri, ...options });
  return self.keycloak.tokenParsed?.name;
}
