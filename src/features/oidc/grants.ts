import type { Call } from './call';
import { checkOwner, type Client, clientOf } from './clients';
import { accessFields, loginFields, userIn } from './issuing';
import { json } from './messages';
import { scopesIn } from './parameters';
import { checkVerifier } from './pkce';
import type { Code, Grant } from './realm';
import { invalidClient, invalidGrant, Refusal } from './refusal';
import type { Claims } from './tokens';

type Granter = (call: Call, client: Client) => Promise<Claims>;

export const GRANTS = new Map<string, Granter>([
  ['authorization_code', redeemCode],
  ['refresh_token', refresh],
  ['client_credentials', grantToClient],
  ['urn:ietf:params:oauth:grant-type:jwt-bearer', grantOnBehalf],
]);

/** The token endpoint. */
export async function grantTokens(call: Call): Promise<Response> {
  const type = call.params.need('grant_type');
  const granter = GRANTS.get(type);
  if (granter) return json(await granter(call, clientOf(call)));
  const known = [...GRANTS.keys()].join(', ');
  throw new Refusal('unsupported_grant_type', `grant_type must be one of ${known}, and is "${type}".`);
}

function redeemCode(call: Call, client: Client): Promise<Claims> {
  const { realm, params, dialect } = call;
  const code = realm.codes.get(params.need('code'));
  if (!code) throw invalidGrant('The code was not given out in this test.');
  if (code.isUsed) throw invalidGrant('The code has been used before.');
  code.isUsed = true;
  const { grant } = code;
  checkOwner(client, grant.clientId, 'code');
  checkRedirectUri(call, code);
  checkVerifier(params.get('code_verifier'), code.challenge);
  const asked = dialect.scopesNameApis ? params.get('scope') : undefined;
  // The login was timed by its browser's clock, which a server does not share.
  const authTime = call.browser ? grant.authTime : grant.authTime - code.clockLead;
  return loginFields(call, { ...grant, authTime, hasSecret: client.hasSecret }, asked ?? grant.scope, code.nonce);
}

function checkRedirectUri({ params, dialect }: Call, { redirectUri }: Code): void {
  const sent = params.get('redirect_uri');
  if (sent === redirectUri) return;
  if (!sent && dialect.redeemsWithoutRedirectUri) return;
  throw invalidGrant(`redirect_uri is ${sent ? `"${sent}"` : 'missing'}, and the code was given to "${redirectUri}".`);
}

async function refresh(call: Call, client: Client): Promise<Claims> {
  const { realm, params, dialect } = call;
  const grant = await liveGrant(call);
  checkOwner(client, grant.clientId, 'refresh token');
  if (grant.hasSecret && !client.hasSecret)
    throw invalidClient('The client sent a secret at login, and has to at a refresh too.');
  const scope = params.get('scope') ?? grant.scope;
  const beyond = scopesIn(scope).find((name) => !scopesIn(grant.scope).includes(name));
  if (beyond && !dialect.scopesNameApis)
    throw new Refusal('invalid_scope', `The scope "${beyond}" was not granted at login.`);
  return loginFields(call, { ...grant, user: realm.latest(grant.user) }, scope);
}

async function liveGrant({ realm, params, dialect }: Call): Promise<Grant> {
  const dead = (why: string): Refusal => Object.assign(invalidGrant(why), { wording: dialect.deadRefreshToken });
  const grant = await realm.grantIn(params.need('refresh_token'));
  if (!grant)
    throw dead(
      'refresh_token is not a refresh token of this issuer. A saved login may be from another machine or project.',
    );
  const fault = realm.faultOfGrant(grant);
  if (fault) throw dead(fault);
  return grant;
}

function grantToClient(call: Call, client: Client): Promise<Claims> {
  const { params } = call;
  needSecret(client);
  const access = { clientId: client.id, scope: params.get('scope'), audiences: params.audiences };
  return accessFields(call, { ...access, user: undefined });
}

/** An API trades the token that it was called with for one to another API, as in Entra's on-behalf-of flow. */
async function grantOnBehalf(call: Call, client: Client): Promise<Claims> {
  const { realm, params } = call;
  needSecret(client);
  const claims = await realm.claimsOf(params.need('assertion'), 'access');
  if (!claims) throw invalidGrant('assertion is not an access token of this issuer.');
  const fault = realm.faultOfAccess(claims, call.now);
  if (fault) throw invalidGrant(fault);
  const access = { clientId: client.id, scope: params.get('scope'), audiences: params.audiences };
  return accessFields(call, { ...access, user: userIn(claims) });
}

function needSecret({ hasSecret }: Client): void {
  if (!hasSecret) throw invalidClient('This grant needs a client secret or assertion.');
}
