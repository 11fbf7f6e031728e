import { randomBytes, randomUUID } from 'node:crypto';
import type { BrowserContext } from '@playwright/test';
import { loginOf, withLogin } from './logins';
import { checkReturnAddress, escaped, page, Parameters, redirect, Refusal, withQuery } from './messages';
import { type Code, type Login, now, type Realm, userIn } from './realm';
import { withSub } from './settings';

type Fields = Record<string, string>;

/** The ways to hand a client the outcome. */
export const RESPONSE_MODES: Record<string, (uri: string, fields: Fields) => Response> = {
  query: (uri, fields) => redirect(withQuery(uri, fields)),
  fragment: (uri, fields) => redirect(`${new URL(uri).href}#${new URLSearchParams(fields)}`),
  form_post(uri, fields) {
    const inputs = Object.entries(fields).map(
      ([name, value]) => `<input type="hidden" name="${name}" value="${escaped(value)}">`,
    );
    const form = `<form method="post" action="${escaped(uri)}">${inputs.join('')}<noscript><button>Continue</button></noscript></form>`;
    return page('Signing in', `${form}<script>document.forms[0].submit()</script>`);
  },
  web_message(uri, response) {
    const args = JSON.stringify([{ type: 'authorization_response', response }, new URL(uri).origin]);
    return page('Signing in', `<script>(opener ?? parent).postMessage(...${args.replaceAll('<', '\\u003c')})</script>`);
  },
};

export const VERIFIER = /^[\w.~-]{43,128}$/;

/** The authorization endpoint. What it throws cannot be sent back to the client, and is shown as a page. */
export async function authorize(
  realm: Realm,
  request: Request,
  browser: BrowserContext | undefined,
): Promise<Response> {
  const params = await Parameters.of(request);
  const [clientId, redirectUri] = [params.need('client_id'), params.need('redirect_uri')];
  const [mode = 'query', state] = [params.get('response_mode'), params.get('state')];
  checkReturnAddress('redirect_uri', redirectUri);
  if (redirectUri.includes('#')) throw new Refusal('invalid_request', 'redirect_uri must not have a fragment.');
  if (!Object.hasOwn(RESPONSE_MODES, mode))
    throw new Refusal('invalid_request', `response_mode must be one of ${Object.keys(RESPONSE_MODES).join(', ')}.`);
  const respond = (fields: Fields): Response =>
    RESPONSE_MODES[mode]!(redirectUri, { ...fields, ...(state && { state }) });

  try {
    for (const name of ['request', 'request_uri']) {
      if (params.get(name))
        throw new Refusal(`${name}_not_supported`, `Send the parameters themselves, and no ${name}.`);
    }
    const type = params.need('response_type');
    if (type !== 'code')
      throw new Refusal('unsupported_response_type', `response_type must be code, and is "${type}".`);
    const asked = { redirectUri, nonce: params.get('nonce'), challenge: challengeOf(params) };
    const terms = { clientId, scope: params.get('scope') ?? '', audiences: params.audiences };
    const login = await logIn(realm, params, () => loginOf(realm, request, browser));
    const code = randomBytes(24).toString('base64url');
    realm.codes.set(code, {
      ...asked,
      isUsed: false,
      grant: { id: randomUUID(), issuer: realm.issuer, ...terms, ...login },
    });
    return await withLogin(realm, browser, login, respond({ code }));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    realm.noteRefusal(request, error);
    return respond(error.fields);
  }
}

function challengeOf(params: Parameters): Code['challenge'] {
  if (!params.get('code_challenge') && !params.get('code_challenge_method')) return undefined;
  const [value, method = 'plain'] = [params.need('code_challenge'), params.get('code_challenge_method')];
  if (method !== 'S256' && method !== 'plain')
    throw new Refusal('invalid_request', `code_challenge_method must be S256 or plain, and is "${method}".`);
  if (!VERIFIER.test(value))
    throw new Refusal('invalid_request', 'code_challenge must be 43 to 128 letters, digits and -._~, with no padding.');
  return { value, method };
}

/** A silent request goes on with whoever is signed in in that browser, so that two users can be at once. */
async function logIn(
  realm: Realm,
  params: Parameters,
  findLogin: () => Promise<Login | null | undefined>,
): Promise<Login> {
  const prompts = params.get('prompt')?.split(' ') ?? [];
  const isSilent = prompts.includes('none');
  if (isSilent && prompts.length > 1) throw new Refusal('invalid_request', 'prompt=none cannot go with another value.');
  if (!realm.user) throw new Refusal(isSilent ? 'login_required' : 'access_denied', 'provider.user is null.');
  const fresh = { user: withSub(realm.user), authTime: now() };
  if (!isSilent) return fresh;

  const known = await findLogin();
  if (known === null) throw new Refusal('login_required', 'The user has signed out.');
  const hint = params.get('id_token_hint');
  const hinted = hint ? await realm.claimsOf(hint, 'id') : undefined;
  if (hint && !hinted) throw new Refusal('invalid_request', 'id_token_hint is not an ID token of this issuer.');
  const { user, authTime } = known ?? (hinted ? { user: userIn(hinted), authTime: Number(hinted.auth_time) } : fresh);
  if (hinted && hinted.sub !== user.sub)
    throw new Refusal('login_required', 'id_token_hint names another user than the one who is signed in.');
  const maxAge = Number(params.get('max_age') ?? Infinity);
  if (maxAge === 0 || now() - authTime > maxAge)
    throw new Refusal('login_required', 'The login is older than max_age.');
  return { user: realm.latest(user), authTime };
}
