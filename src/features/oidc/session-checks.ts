import type { Call } from './call';
import { json, page } from './messages';
import { usernameOf } from './user';

// The ways in which a page asks whether its user is still signed in.

/** The frame is sent "<client id> <session state>". It cannot read the cookie, so it asks the provider each time. */
const SESSION_SCRIPT = `<script>
  addEventListener('message', async ({ data, source, origin }) => {
    if (typeof data !== 'string') return;
    const query = new URLSearchParams({ session_state: data.split(' ').at(-1) || 'none' });
    const status = await fetch('?' + query).then((response) => response.json(), () => 'error');
    source.postMessage(status, origin);
  });
</script>`;

/** The frame of OpenID Connect Session Management, and the question that it asks. */
export async function sessionFrame(call: Call): Promise<Response> {
  const state = call.params.get('session_state');
  if (!state) return page('Session', SESSION_SCRIPT);
  const session = await call.realm.sessions.of(call);
  return json(session?.sid === state ? 'unchanged' : 'changed');
}

/** Tells keycloak-js that the provider knows its user in a frame too. */
export function cookieFrame(): Response {
  return page('Cookies', "<script>parent.postMessage('supported', '*')</script>");
}

/** Okta's Sessions API, which reads, prolongs and closes the sender's session. */
export async function oktaSession(call: Call): Promise<Response> {
  const { realm, request } = call;
  const session = await realm.sessions.of(call);
  if (!session)
    return json({ errorCode: 'E0000007', errorSummary: 'Not found: Resource not found: me (Session)' }, 404);
  const { sid, user, authTime } = session;
  if (request.method === 'DELETE') {
    realm.sessions.end(sid);
    return realm.sessions.forget(call, new Response(null, { status: 204 }));
  }
  const refreshUrl = realm.places.urlsOf('okta_session').find((url) => url.endsWith('/refresh'));
  return json({
    id: sid,
    status: 'ACTIVE',
    userId: user.sub,
    login: usernameOf(user),
    createdAt: new Date(authTime * 1000),
    expiresAt: new Date((call.now + realm.expiresIn) * 1000),
    _links: { refresh: { href: refreshUrl } },
  });
}
