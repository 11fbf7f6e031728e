import { hintOf } from './authorize';
import type { Call } from './call';
import { checkClientId, checkReturnAddress } from './clients';
import { page, redirect, withFields } from './messages';
import { invalidGrant, invalidRequest } from './refusal';

/** The second is Cognito's, whose issuer cannot always be told from another. */
const RETURN_PARAMETERS = ['post_logout_redirect_uri', 'logout_uri'];

/** The endpoint of OpenID Connect RP-Initiated Logout. */
export async function endSession(call: Call): Promise<Response> {
  const { realm, params, dialect, browser } = call;
  const hinted = await hintOf(call);
  const clientId = params.get('client_id');
  if (clientId) checkClientId(clientId);
  const owner = hinted?.aud ?? clientId;
  if (clientId && clientId !== owner)
    throw invalidRequest(`client_id is "${clientId}", and id_token_hint was given to "${owner}".`);
  const target = returnAddress(call);
  const needsClient = target && dialect.logoutNeedsClient;
  if (needsClient && !owner) throw invalidRequest('post_logout_redirect_uri needs an id_token_hint or a client_id.');

  const named = typeof hinted?.sid === 'string' ? hinted.sid : await sessionOfRefreshToken(call);
  if (named) realm.sessions.end(named);
  // A server signs out many users, so the session that it names is the only one that it means.
  const own = browser || !named ? await realm.sessions.of(call) : undefined;
  if (own) realm.sessions.end(own.sid);
  return realm.sessions.forget(call, target ? redirect(target) : page('Signed out'));
}

function returnAddress({ params, dialect }: Call): string | undefined {
  const name = (dialect.returnParameters ?? RETURN_PARAMETERS).find((one) => params.has(one));
  if (!name) return undefined;
  const state = params.get('state');
  return withFields(checkReturnAddress(name, params.need(name)), 'search', state ? { state } : {});
}

/** Keycloak lets a server name a session so. */
async function sessionOfRefreshToken({ realm, params }: Call): Promise<string | undefined> {
  const token = params.get('refresh_token');
  if (!token) return undefined;
  const grant = await realm.grantIn(token);
  if (!grant) throw invalidGrant('refresh_token is not a refresh token of this issuer.');
  return grant.sid;
}
