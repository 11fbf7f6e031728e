import { isUtf8 } from 'node:buffer';
import { parseForm } from '../../http/form';
import { headerValue } from '../../http/headers';
import { isRecord, parseJson } from '../../http/json';
import { MASK } from '../../http/masking/names';
import { JWT } from '../../http/masking/secret-values';
import { beginsLogin, OF_ONE_LOGIN } from './made-afresh';
import type { Recorded, RecordedResponse } from './read-entry';
import type { RecordedRequest } from './signature';

type Claims = Record<string, unknown>;
type Answer = Pick<RecordedResponse, 'headers' | 'body'>;

const TIMES = ['iat', 'nbf', 'exp', 'auth_time'];
/** A shorter value would be found by chance in other texts. */
const MIN_LENGTH = 8;
const USUAL_LIFETIME = 3600;

function parametersOf({ url, body, contentType }: RecordedRequest): Map<string, unknown> {
  return new Map([...new URL(url).searchParams, ...(parseForm(body, contentType) ?? [])]);
}

/** Rewrites the claims of each JWT whose signature is masked, and so cannot be broken by that. */
function withClaims(text: string, rewrite: (claims: Claims) => Claims): string {
  return text.replace(JWT, (jwt, head: string, payload: string, signature: string) => {
    const claims = signature === MASK && parseJson(Buffer.from(payload, 'base64url').toString());
    const changed = isRecord(claims) ? rewrite(claims) : claims;
    return changed === claims ? jwt : `${head}.${Buffer.from(JSON.stringify(changed)).toString('base64url')}.${MASK}`;
  });
}

function rewritten<Given extends Answer>(answer: Given, rewrite: (text: string) => string): Given {
  const text = isUtf8(answer.body) ? answer.body.toString() : '';
  const changed = rewrite(text);
  return {
    ...answer,
    headers: answer.headers.map(([name, value]) => [name, rewrite(value)]),
    body: changed === text ? answer.body : Buffer.from(changed),
  };
}

/** Whether an answer has a JWT that is yet to expire. One that was recorded as expired has to stay so. */
export function hasLiveToken({ headers, body }: Answer): boolean {
  let isLive = false;
  withClaims(`${headers.join()} ${body.includes(`.${MASK}`) ? body : ''}`, (claims) => {
    isLive ||= Number(claims.exp) * 1000 > Date.now();
    return claims;
  });
  return isLive;
}

/** The claims as if the token had been issued now, once half of its life is over. */
function renewed(claims: Claims): Claims {
  const [now, expiry] = [Math.floor(Date.now() / 1000), Number(claims.exp)];
  const issued = Number(claims.iat ?? claims.nbf ?? expiry - USUAL_LIFETIME);
  if (!(now > (issued + expiry) / 2)) return claims;
  const times = TIMES.filter((name) => typeof claims[name] === 'number');
  return { ...claims, ...Object.fromEntries(times.map((name) => [name, Number(claims[name]) + now - issued])) };
}

/** Makes a recorded login fit the one that is under way, which has a `state` and a `nonce` of its own, and a later date. */
export class Logins {
  /** The value that this replay's client sent, by the one that was recorded. */
  readonly #current = new Map<string, string>();

  /** The request with the recorded values, for a page that is asked for with them, such as the callback. */
  asRecorded(request: RecordedRequest): RecordedRequest {
    if (this.#current.size === 0) return request;
    const pairs = [...this.#current].map(([recorded, current]) => [current, recorded] as const);
    const { url, body } = request;
    const text = body && isUtf8(body) ? swapped(body.toString(), pairs) : undefined;
    return { ...request, url: swapped(url, pairs), body: text === undefined ? body : Buffer.from(text) };
  }

  answer(request: RecordedRequest, entry: Recorded, response: RecordedResponse): RecordedResponse {
    const state = this.#note(request, entry.request);
    if (this.#current.size === 0 && !entry.hasLiveToken) return response;
    const fit = (claims: Claims): Claims => {
      const nonce = this.#current.get(String(claims.nonce));
      const own = nonce === undefined ? claims : { ...claims, nonce };
      return entry.hasLiveToken ? renewed(own) : own;
    };
    const answer = rewritten(response, (text) => withClaims(swapped(text, [...this.#current]), fit));
    if (state === undefined || !headerValue(answer.headers, 'location')) return answer;
    const withState = (url: string): string => url.replace(/(?<=[?&#]state=)[^&#]*/, encodeURIComponent(state));
    return {
      ...answer,
      headers: answer.headers.map(([name, value]) => [name, name === 'location' ? withState(value) : value]),
    };
  }

  /** Gives the client's `state` if that is too short to be swapped wherever it stands. */
  #note(request: RecordedRequest, recorded: RecordedRequest): string | undefined {
    const now = parametersOf(request);
    if (!beginsLogin([...now.keys()])) return undefined;
    const then = parametersOf(recorded);
    for (const name of OF_ONE_LOGIN) {
      const [old, current] = [then.get(name), now.get(name)];
      if (typeof old === 'string' && typeof current === 'string') this.#current.set(old, current);
    }
    const [old, current] = [then.get('state'), now.get('state')];
    return typeof old === 'string' && old.length < MIN_LENGTH ? (current as string | undefined) : undefined;
  }
}

function swapped(text: string, pairs: (readonly [from: string, to: string])[]): string {
  let result = text;
  for (const [from, to] of pairs.filter(([one]) => one.length >= MIN_LENGTH))
    result = result.replaceAll(encodeURIComponent(from), encodeURIComponent(to)).replaceAll(from, () => to);
  return result;
}
