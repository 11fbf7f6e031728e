import { createHash } from 'node:crypto';
import { decode } from '../../http/urls';
import { VERIFIER } from './authorize';
import { json, Parameters, Refusal } from './messages';
import { type Code, type Grant, now, type Realm } from './realm';

interface Client {
  id: string;
  /** No secret is known here, so any will do. */
  hasSecret: boolean;
}

type Granter = (realm: Realm, params: Parameters, client: Client) => Promise<object>;

const JWT_BEARER = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';

const invalidGrant = (why: string): Refusal => new Refusal('invalid_grant', why);

export const GRANTS: Record<string, Granter> = {
  async authorization_code(realm, params, client) {
    const code = realm.codes.get(params.need('code'));
    if (!code) throw invalidGrant('The code was not given out in this test.');
    if (code.isUsed) throw invalidGrant('The code has been used before.');
    code.isUsed = true;
    checkClient(client, code.grant, 'code');
    const sent = params.get('redirect_uri');
    if (sent !== code.redirectUri)
      throw invalidGrant(
        `redirect_uri is ${sent ? `"${sent}"` : 'missing'}, and the code was given to "${code.redirectUri}".`,
      );
    checkVerifier(params.get('code_verifier'), code);
    return tokensFor(realm, params, { ...code.grant, hasSecret: client.hasSecret }, code.grant.scope, code.nonce);
  },

  async refresh_token(realm, params, client) {
    const grant = await grantIn(realm, params.need('refresh_token'));
    if (!grant)
      throw invalidGrant(
        'refresh_token is not a refresh token of this issuer. A saved login may be from another machine or project.',
      );
    if (realm.revoked.has(grant.id)) throw invalidGrant('refresh_token has been revoked.');
    checkClient(client, grant, 'refresh token');
    if (grant.hasSecret && !client.hasSecret)
      throw new Refusal('invalid_client', 'The client sent a secret at login, and has to at a refresh too.', 401);
    const scope = params.get('scope') ?? grant.scope;
    const beyond = scope.split(' ').find((name) => name && !grant.scope.split(' ').includes(name));
    if (beyond) throw new Refusal('invalid_scope', `The scope "${beyond}" was not granted at login.`);
    return tokensFor(realm, params, { ...grant, user: realm.latest(grant.user) }, scope, undefined);
  },

  async client_credentials(realm, params, { id, hasSecret }) {
    if (!hasSecret) throw new Refusal('invalid_client', 'This grant needs a client secret or assertion.', 401);
    const scope = params.get('scope');
    const token = await realm.accessToken({ sub: id, client_id: id, azp: id, scope }, params.audiences);
    return { access_token: token, token_type: 'Bearer', expires_in: realm.expiresIn, scope };
  },
};

/** The token endpoint. */
export async function grantTokens(realm: Realm, request: Request): Promise<Response> {
  const params = await Parameters.of(request);
  const type = params.need('grant_type');
  if (!Object.hasOwn(GRANTS, type))
    throw new Refusal(
      'unsupported_grant_type',
      `grant_type must be one of ${Object.keys(GRANTS).join(', ')}, and is "${type}".`,
    );
  return json(await GRANTS[type]!(realm, params, await clientOf(realm, request, params)));
}

/** The revocation endpoint, of RFC 7009. A token that it does not know is no error. */
export async function revoke(realm: Realm, request: Request): Promise<Response> {
  const params = await Parameters.of(request);
  const [client, token] = [await clientOf(realm, request, params), params.need('token')];
  const [grant, claims] = await Promise.all([grantIn(realm, token), realm.claimsOf(token, 'access')]);
  if (grant) checkClient(client, grant, 'refresh token');
  if (claims?.client_id) checkClient(client, { clientId: String(claims.client_id) }, 'access token');
  if (grant ?? claims) realm.revoked.add(grant?.id ?? claims?.jti);
  return json({});
}

async function grantIn(realm: Realm, token: string): Promise<Grant | undefined> {
  const grant = await (await realm.tokens).unsealed<Grant>(token);
  return grant?.issuer === realm.issuer && grant.id ? grant : undefined;
}

async function clientOf(realm: Realm, request: Request, params: Parameters): Promise<Client> {
  const [, basic = ''] = /^basic +(\S+)$/i.exec(request.headers.get('authorization') ?? '') ?? [];
  const [name, ...secret] = Buffer.from(basic, 'base64').toString().split(':');
  const asserted = params.get('client_assertion') && (await assertedClient(realm, params));
  const stated = params.get('client_id');
  // RFC 6749 has the name form-encoded first, which not every client does.
  const inHeader = name === stated ? name : decode(name!.replaceAll('+', ' '));
  const [id, other] = new Set([inHeader, stated, asserted].filter(Boolean).map(String));
  if (!id) throw new Refusal('invalid_client', 'client_id is missing.', 401);
  if (other) throw new Refusal('invalid_client', `The request names two clients, "${id}" and "${other}".`, 401);
  return { id, hasSecret: Boolean(secret.join(':') || params.get('client_secret') || asserted) };
}

/** Its key is not known here, so all but its signature is checked. */
async function assertedClient(realm: Realm, params: Parameters): Promise<unknown> {
  const { sub, exp } = (await realm.tokens).unverified(params.need('client_assertion')) ?? {};
  if (params.get('client_assertion_type') === JWT_BEARER && sub && Number(exp) > now()) return sub;
  throw new Refusal(
    'invalid_client',
    `client_assertion must be a JWT with a sub that has not expired, of the type ${JWT_BEARER}.`,
    401,
  );
}

function checkClient({ id }: Client, { clientId }: Pick<Grant, 'clientId'>, what: string): void {
  if (id !== clientId) throw invalidGrant(`client_id is "${id}", and the ${what} was given to "${clientId}".`);
}

function checkVerifier(verifier: string | undefined, { challenge }: Code): void {
  if (!challenge && verifier) throw invalidGrant('code_verifier was sent, and the login had no code_challenge.');
  if (!challenge) return;
  if (!verifier) throw invalidGrant('code_verifier is missing, and the login had a code_challenge.');
  const derived = challenge.method === 'S256' ? createHash('sha256').update(verifier).digest('base64url') : verifier;
  if (derived !== challenge.value) throw invalidGrant("code_verifier does not match the login's code_challenge.");
  if (!VERIFIER.test(verifier)) throw invalidGrant('code_verifier must be 43 to 128 letters, digits and -._~.');
}

/** A refresh token stays good when it is used, as many tests start from one saved login. */
async function tokensFor(
  realm: Realm,
  params: Parameters,
  grant: Grant,
  scope: string,
  nonce: string | undefined,
): Promise<object> {
  const { user, clientId } = grant;
  const audiences = params.audiences.length > 0 ? params.audiences : grant.audiences;
  const kept = grant.audiences.length > 0 ? grant : { ...grant, audiences };
  return {
    access_token: await realm.accessToken(
      { ...user, client_id: clientId, azp: clientId, scope, grant_id: grant.id },
      audiences,
    ),
    token_type: 'Bearer',
    expires_in: realm.expiresIn,
    scope: scope || undefined,
    refresh_token: await (await realm.tokens).seal(kept),
    id_token: scope.split(' ').includes('openid') ? await realm.idToken(grant, nonce) : undefined,
  };
}
