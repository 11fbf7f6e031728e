import { randomBytes, randomUUID } from 'node:crypto';
import type { Call } from './call';
import { checkClientId, checkReturnAddress } from './clients';
import { type Parameters, scopesIn } from './parameters';
import { challengeOf } from './pkce';
import type { Grant } from './realm';
import { invalidRequest, loginRequired, Refusal } from './refusal';
import { type Fields, RESPONSE_MODES } from './response-modes';
import type { Session } from './sessions';
import type { Claims } from './tokens';
import { withSub } from './user';

/** The authorization endpoint. What it throws cannot be sent back to the client, and is shown as a page. */
export async function authorize(call: Call): Promise<Response> {
  const { realm, params, dialect } = call;
  const clientId = checkClientId(params.need('client_id'));
  const redirectUri = checkReturnAddress('redirect_uri', params.need('redirect_uri'));
  const respond = responderFor(call, redirectUri);
  try {
    checkFlow(params);
    const challenge = challengeOf(params);
    const terms = termsOf(params);
    const nonce = params.get('nonce');
    const isSilent = asksForSilence(params);
    const session = await (isSilent ? resumeSession(call) : beginSession(call));

    const code = randomBytes(24).toString('base64url');
    const grant = { id: randomUUID(), issuer: realm.issuer, clientId, ...terms, ...session };
    realm.codes.set(code, { grant, redirectUri, nonce, challenge, clockLead: call.clockLead, isUsed: false });
    const response = respond(dialect.sendsSessionState ? { code, session_state: session.sid } : { code });
    return isSilent ? response : await realm.sessions.remember(call, session, response);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    realm.noteRefusal(call.request, error);
    return respond(error.fields);
  }
}

/** The claims of the request's `id_token_hint`, if it has one. */
export async function hintOf({ realm, params }: Call): Promise<Claims | undefined> {
  const hint = params.get('id_token_hint');
  if (!hint) return undefined;
  const claims = await realm.claimsOf(hint, 'id');
  if (!claims) throw invalidRequest('id_token_hint is not an ID token of this issuer.');
  return claims;
}

function responderFor({ params, dialect }: Call, redirectUri: string): (fields: Fields) => Response {
  const mode = params.get('response_mode') ?? 'query';
  const respond = RESPONSE_MODES.get(mode);
  if (!respond) throw invalidRequest(`response_mode must be one of ${[...RESPONSE_MODES.keys()].join(', ')}.`);
  const mayHaveFragment = dialect.extendsFragment && mode === 'fragment';
  if (redirectUri.includes('#') && !mayHaveFragment) throw invalidRequest('redirect_uri must not have a fragment.');
  const state = params.get('state');
  return (fields) => respond(redirectUri, state ? { ...fields, state } : fields);
}

function checkFlow(params: Parameters): void {
  const packed = ['request', 'request_uri'].find((name) => params.has(name));
  if (packed) throw new Refusal(`${packed}_not_supported`, `Send the parameters themselves, and no ${packed}.`);
  const type = params.need('response_type');
  if (type !== 'code') throw new Refusal('unsupported_response_type', `response_type must be code, and is "${type}".`);
}

function termsOf(params: Parameters): Pick<Grant, 'scope' | 'isOffline' | 'audiences' | 'acr'> {
  const scope = params.get('scope') ?? '';
  // Google has a parameter in place of that scope.
  const isOffline = scopesIn(scope).includes('offline_access') || params.get('access_type') === 'offline';
  return { scope, isOffline, audiences: params.audiences, acr: params.get('acr_values')?.split(' ')[0] };
}

function asksForSilence(params: Parameters): boolean {
  const prompts = params.get('prompt')?.split(' ') ?? [];
  if (!prompts.includes('none')) return false;
  if (prompts.length > 1) throw invalidRequest('prompt=none cannot go with another value.');
  return true;
}

function beginSession(call: Call): Promise<Session> {
  const { user, sessions } = call.realm;
  if (!user) throw new Refusal('access_denied', 'provider.user is null.');
  return sessions.begin(call, withSub(user));
}

/** A silent login goes on with whoever is signed in in that browser, so that two users can be at once. */
async function resumeSession(call: Call): Promise<Session> {
  const { realm, params, now } = call;
  if (!realm.user) throw loginRequired('provider.user is null.');
  const hinted = await hintOf(call);
  const session = await realm.sessions.of(call);
  if (!session) throw loginRequired('Nobody is signed in at the provider in this browser, and the login is silent.');
  if (hinted && hinted.sub !== session.user.sub)
    throw loginRequired('id_token_hint names another user than the one who is signed in.');
  const maxAge = Number(params.get('max_age') ?? Infinity);
  if (maxAge === 0 || now - session.authTime > maxAge) throw loginRequired('The login is older than max_age.');
  return { ...session, user: realm.latest(session.user) };
}
