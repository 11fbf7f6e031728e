import { decode } from '../../http/urls';
import type { Call } from './call';
import { invalidClient, invalidGrant, invalidRequest } from './refusal';
import { unverified } from './tokens';

// No client is registered, so any id, secret and URL will do. But an app whose setting is missing sends the word
// "undefined" or "null" in its place, which no real provider has registered.

export interface Client {
  id: string;
  hasSecret: boolean;
}

const JWT_BEARER = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';
const ADVICE = "Is one of the app's settings missing?";

const isUnset = (value: string): boolean => /^(undefined|null|)$/.test(value.trim());

export function checkClientId(id: string): string {
  if (isUnset(id)) throw invalidClient(`client_id is "${id}". ${ADVICE}`);
  return id;
}

export function checkReturnAddress(name: string, address: string): string {
  const url = URL.parse(address);
  if (!url || /^(javascript|data):$/.test(url.protocol))
    throw invalidRequest(`${name} must be an absolute URL, and is "${address}".`);
  const parts = [url.protocol.slice(0, -1), url.hostname, ...url.pathname.split('/')];
  if (parts.filter(Boolean).some(isUnset)) throw invalidRequest(`${name} is "${address}". ${ADVICE}`);
  return address;
}

/** Who sent a request to the token endpoint, or to one that authenticates as that does. */
export function clientOf(call: Call): Client {
  const stated = call.params.get('client_id');
  const basic = basicCredentials(call.request, stated);
  const asserted = assertedId(call);
  const [id, other] = new Set([basic.id, stated, asserted].filter(Boolean));
  if (!id) throw invalidClient('client_id is missing.');
  if (other) throw invalidClient(`The request names two clients, "${id}" and "${other}".`);
  const secrets = [basic.secret, call.params.get('client_secret') ?? ''];
  // A public client may send an empty secret.
  const unset = secrets.find((secret) => secret !== '' && isUnset(secret));
  if (unset) throw invalidClient(`The client secret is "${unset}". ${ADVICE}`);
  return { id: checkClientId(id), hasSecret: asserted !== undefined || !secrets.every(isUnset) };
}

export function checkOwner(client: Client, owner: unknown, what: string): void {
  if (client.id !== owner) throw invalidGrant(`client_id is "${client.id}", and the ${what} was given to "${owner}".`);
}

function basicCredentials({ headers }: Request, statedId: string | undefined): { id: string; secret: string } {
  const [, encoded = ''] = /^basic +(\S+)$/i.exec(headers.get('authorization') ?? '') ?? [];
  const [name = '', ...secret] = Buffer.from(encoded, 'base64').toString().split(':');
  // RFC 6749 has the name form-encoded first, which not every client does.
  const id = name === statedId ? name : decode(name.replaceAll('+', ' '));
  return { id, secret: secret.join(':') };
}

/** The key of an assertion is not known here, so all but its signature is checked. */
function assertedId({ params, now }: Call): string | undefined {
  const assertion = params.get('client_assertion');
  if (!assertion) return undefined;
  if (params.get('client_assertion_type') !== JWT_BEARER)
    throw invalidClient(`client_assertion_type must be ${JWT_BEARER}.`);
  const { sub, exp } = unverified(assertion) ?? {};
  if (sub && Number(exp) > now) return String(sub);
  throw invalidClient('client_assertion must be a JWT with a sub that has not expired.');
}
