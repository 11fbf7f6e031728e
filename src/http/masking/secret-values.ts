import { isPasswordName, isSecretQueryKey, secrecyOf, tailOf } from './names';

/** The header, the claims and the signature. */
export const JWT = /(?<![\w-])(eyJ[\w-]+)\.(e[wy3][\w-]+)\.([\w-]+)/g;

/** The paths of links that are sent by mail, and end in a token. */
const MAILED_LINK =
  '(reset[-_]?password|password[-_/]?reset|(verify|confirm)[-_]?email|magic[-_]?link|accept[-_]?invite)';

/** Keys that their issuers give a prefix so that scanners find them, private keys in PEM, and the tokens of such links. */
export const SELF_EVIDENT = new RegExp(
  [
    /\b([sr]k_(live|test)_|whsec_|gh[opsur]_|github_pat_|glpat-|xox[abprs]-|sk-(proj|ant)-|AIza)[\w-]{16,}/,
    /\b(AKIA|ASIA)[A-Z\d]{16}\b/,
    /(?<=\bBearer )(?!eyJ)(?=[\w.~+/-]*\d)[\w.~+/-]{16,}=*/,
    /(?<=PRIVATE KEY-----(\r?\n|\\n))[A-Za-z\d+/=\s\\]{40,}(?=-----END)/,
    new RegExp(`(?<=/${MAILED_LINK}/)(?=[\\w-]*\\d)(?=[\\w-]*[^\\W_]{12})[\\w-]{16,}(?![\\w-]|\\.\\w)`),
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);

const MIN_CODE_LENGTH = 6;
const MAX_SIBLINGS = 100;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const TOKEN_REQUEST = /^(grant|client|redirect|code|id)-(type|id|uri|verifier|token)$/;
const AUTHORIZATION_RESPONSE = /^(state|session-state|iss|scope)$/;
/** In an object such as `apiKey: { … }`, the keys of the credential itself, and of what is said about it. */
const THE_VALUE = /^(value|raw|plain(text)?|key|hash|current|new|old|first|second|confirm(ation)?|access|refresh)$/i;
const A_DESCRIPTION = /^(id|name|label|symbol|address|scopes?|user-?name|.*(type|id|at|url|uri))$/i;

/** What an app sends when it has lost its credential. It is no secret, and no mask stands for it. */
export function isBlank(value: unknown): boolean {
  if (typeof value !== 'string') return value === null || value === undefined;
  return /^((bearer|basic|token)( +|$))?(undefined|null)?$/i.test(value.trim());
}

/** Whether a value is too long and too mixed for a person to have chosen it. */
export function looksRandom(value: string): boolean {
  return /^[\w+/=.~%:-]{20,}$/.test(value) && /\d|[a-z][A-Z].*[a-z][A-Z]/.test(value);
}

/** Whether a value has a long run of letters and digits, as an id such as `TICKET-2024-17` has not. */
function looksLikeToken(value: string): boolean {
  if (/[\s/]/.test(value) || isUuid(value) || /^[\da-f]{24}$/.test(value)) return false;
  return value.split(/[\W_]/).some((run) => run.length >= 12 && /\d/.test(run) && /[a-z]/i.test(run));
}

export function isUuid(value: string): boolean {
  return UUID.test(value);
}

/** Whether a value is a word, a phrase, a date, an address or a link. */
export function looksOrdinary(value: string): boolean {
  return /^[A-Za-z][a-z]{0,14}$|^[A-Z]{1,10}$|\s|^\d{4}-\d\d-\d\d|^(https?:\/)?\/|^[^@]+@[^@]+\.\w+$/.test(value);
}

/** The names beside a value, in the same query, form or object, in kebab case. */
export type Siblings = () => string[];

/** Few values need them, so they are listed when first asked for. */
export function siblingsOf(list: () => string[]): Siblings {
  let names: string[] | undefined;
  return () => (names ??= [...new Set(list())].slice(0, MAX_SIBLINGS).map(tailOf));
}

/** `code` is also a country's, a coupon's or an error's, so only its company makes it OAuth's. */
function isOauthCode(value: string, siblings: Siblings, isInJson: boolean): boolean {
  const names = siblings();
  if (names.some((name) => TOKEN_REQUEST.test(name))) return true;
  const isCallback = names.some((name) => AUTHORIZATION_RESPONSE.test(name));
  if (isInJson) return isCallback && looksRandom(value);
  return looksRandom(value) || (isCallback && value.length >= MIN_CODE_LENGTH);
}

/** For a pair of a form, or of a URL that a body or a response holds. */
export function isSecretPair(name: string, value: string, siblings: Siblings): boolean {
  const isSureName = secrecyOf(name) === 'sure' || isPasswordName(name) || name === 'code';
  const isPlainWord = !isSureName && looksOrdinary(value);
  return !isPlainWord && isSecretInQuery(name, value, siblings);
}

/** For a pair of a request's own URL, where a mask costs the app nothing. */
export function isSecretInQuery(name: string, value: string, siblings: Siblings): boolean {
  if (/^(true|false)$/.test(value)) return false;
  if (name === 'code') return isOauthCode(value, siblings, false);
  if (secrecyOf(name) === 'seldom') return looksLikeToken(value);
  // The policy of a signed upload is base64 that holds the credential.
  if (/^policy$/i.test(name)) return siblings().some((other) => /signature$/i.test(other));
  return isSecretQueryKey(name);
}

/** A quick test, as a large document has millions of values: without such a key near it, a value is no secret. */
export function mayLeadToSecret(key: string): boolean {
  return /pass|pwd|otp|cv[vc]|secret|auth|jwt|cookie|credential|token|key|sess|code|assert|saml|card|connection|sig|sid|pin|[cx]srf|policy|bearer|ticket/i.test(
    key,
  );
}

/** For a string or a number in JSON, by the keys that lead to it. */
export function isSecretMember(keys: string[], value: string, siblings: Siblings): boolean {
  const [own = '', parent = ''] = keys.toReversed();
  if (own === 'code') return value.length >= MIN_CODE_LENGTH && isOauthCode(value, siblings, true);
  if (/^policy$/i.test(own)) return looksRandom(value) && isSecretPair(own, value, siblings);
  // Django REST's logins answer with nothing but a key.
  if (keys.join() === 'key' && /^[a-z\d]{40}$/i.test(value)) return siblings().length === 1;
  const secrecy = secrecyOf(`${parent}.${own}`);
  if (secrecy === 'seldom') return looksLikeToken(value);
  if (secrecy) return secrecy === 'sure' || /^pass$/i.test(own) || !looksOrdinary(value);
  const isInCredential = secrecyOf(keys.slice(-3, -1).join('.')) === 'sure' || /^(tokens|secrets)$/i.test(parent);
  if (!isInCredential) return /^(tokens|secrets|api_?keys)$/i.test(own) && looksRandom(value);
  if (THE_VALUE.test(own)) return true;
  return !A_DESCRIPTION.test(own) && /\D/.test(value) && !looksOrdinary(value);
}
