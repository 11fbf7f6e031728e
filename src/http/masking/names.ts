export const MASK = 'REDACTED';

/** A mask as it may stand in a recording, which numbers those that have to stay apart. */
export const ANY_MASK = /REDACTED(?:-\d+)?/;

export function isMask(text: string): boolean {
  return text.replace(ANY_MASK, '') === '' && text !== '';
}

/** Where a value stands: the name of a header, a cookie or a query key, or the keys that lead to it in a body. */
export interface Place {
  part: 'headers' | 'cookies' | 'query' | 'body';
  path: string[];
}

/** These are tried on a name in kebab case. */
const PASSWORD = /(pass-?(word|wd|phrase|code)|(^|-)(pwd|otp|totp|cvv|cvc))-?(confirm(ation)?|repeat|again|hash|\d)?$/;
const CREDENTIAL = [
  /(secret|authorization|(^|-)jwt|(^|-)cookies?|credential)$/,
  /(?<!(page|next|continuation|cursor|sync)-?)token$/,
  /(api|access|private|secret|subscription|functions|auth|signing|encryption|master|license|account|customer)-?key$/,
  /(session|service|service-?role|admin)-?key$|token-?hash$|(^|-)bearer$/,
  /(access-?key-?id|secret-id|sess(ion)?-?id|code-verifier|client-assertion|saml-?response|card-number|connection-string)$/,
  /(auth|authorization|device|recovery|backup|verification|mfa|oob)-codes?$/,
  /^x-(amz|goog)-signature$/,
];
/** These hold a credential in one API, and a word, a flag or a whole object in the next. */
const MAYBE_CREDENTIAL =
  /(^|-)(auth|session|sid|signature|assertion|pass|pin|csrf|xsrf)$|passw(or)?d|secret|credential/;
/** These mostly hold something else, such as a support ticket's number, so only a value like a token's counts. */
const SELDOM_CREDENTIAL = /(^|-)(ticket|authentication|token-?(value|string))$/;
const ADMISSION = /(boarding|season|day|week|month|annual|guest|event|travel|bus|rail|ski|gym|battle|game)-pass$/;
const ABOUT_A_CREDENTIAL = /-(name|id|arn|url|uri|endpoint|path|hint|label|type|at|policy|strength|status|supported)$/;
const SECRET_HEADER =
  /(?<!idempotency|cache|surrogate|websocket|partition|routing)-(key|bypass|assertion)$|^dpop$|(^|-)authentication$/;
const SECRET_ONLY_IN_QUERY = new Set(['key', 'sig', 'appid', 'hmac']);

/** The keys in a name such as `user[token]` or `user.token`. */
export function keysIn(name: string): string[] {
  return name.split(/[.[\]]+/).filter(Boolean);
}

function kebab(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])/g, '$1-$2')
    .toLowerCase()
    .replace(/[_\s]/g, '-');
}

/** The last two keys of a name as one, since `page[token]` is no more a credential than `page_token`. */
export function tailOf(name: string): string {
  const keys = keysIn(name).filter((key) => !/^\d+$/.test(key));
  return kebab(keys.slice(-2).join('-'));
}

/** Whether a person chose or typed it, so that it can be guessed. */
export function isPasswordName(name: string): boolean {
  const tail = tailOf(name);
  if (ADMISSION.test(tail)) return false;
  return PASSWORD.test(tail) || /(^|-)(pass|pin)$/.test(tail);
}

type Secrecy = 'sure' | 'maybe' | 'seldom' | undefined;

function isLikely(secrecy: Secrecy): boolean {
  return secrecy === 'sure' || secrecy === 'maybe';
}

/** A list in a body repeats the same few names for each of its items. */
const verdicts = new Map<string, Secrecy>();
const MAX_VERDICTS = 1000;

/** How sure the last key of a name makes it that its value is a credential. */
export function secrecyOf(name: string): Secrecy {
  if (!verdicts.has(name)) {
    if (verdicts.size >= MAX_VERDICTS) verdicts.clear();
    verdicts.set(name, judge(name));
  }
  return verdicts.get(name);
}

function judge(name: string): Secrecy {
  const own = kebab(keysIn(name).findLast((key) => !/^\d+$/.test(key)) ?? '');
  const isSure = (text: string): boolean => PASSWORD.test(text) || CREDENTIAL.some((rule) => rule.test(text));
  if (isSure(own)) return isSure(tailOf(name)) ? 'sure' : undefined;
  if (SELDOM_CREDENTIAL.test(own)) return 'seldom';
  if (ADMISSION.test(own)) return undefined;
  return MAYBE_CREDENTIAL.test(own) && !ABOUT_A_CREDENTIAL.test(own) ? 'maybe' : undefined;
}

/** Whether a header, query key or field of this name may hold a credential, at any depth. */
export function isSecretName(name: string): boolean {
  if (/^access-control-/i.test(name)) return false;
  if (/authorization|cookie|passw(or)?d|secret|credential/i.test(name)) return true;
  const keys = keysIn(name);
  const secrecies = keys.map((key, index) => secrecyOf(index > 0 ? `${keys[index - 1]}.${key}` : key));
  return secrecies.some(isLikely);
}

export function isSecretHeader(name: string): boolean {
  return isSecretName(name) || SECRET_HEADER.test(name.toLowerCase());
}

export function isSecretQueryKey(name: string): boolean {
  return isLikely(secrecyOf(name)) || SECRET_ONLY_IN_QUERY.has(name.toLowerCase());
}

/** For the place of a value in a request, such as `query.key` or `json.user.password`. */
export function isSecretField(field: string): boolean {
  const [, root, rest = ''] = /^([^.[]*)\.?(.*)$/s.exec(field)!;
  if (root === 'headers') return isSecretHeader(rest);
  return isSecretName(rest) || (root === 'query' && isSecretQueryKey(rest.replace(/\[\d+\]$/, '')));
}
