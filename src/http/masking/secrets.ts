import { decode } from '../urls';

export const MASK = 'REDACTED';

const SECRET_NAME =
  /authorization|cookie|passw(or)?d|secret|credential|(api|access|private|subscription|functions)-?key|(^|-)(jwt|auth|signature|session(-?id)?)$|(?<!(page|next|continuation|cursor)-?)token$/;
const SECRET_ONLY_IN_QUERY = new Set(['key', 'sig', 'appid']);

/** Whether a header, query key or field of this name usually holds a credential. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name.toLowerCase().replaceAll('_', '-')) && !/^access-control-/i.test(name);
}

export function isSecretQueryKey(name: string): boolean {
  return isSecretName(name) || SECRET_ONLY_IN_QUERY.has(name.toLowerCase());
}

/** Masks the values of `a=1&b=2` text in place, leaving every other byte as it was. */
export function maskPairs(text: string, isSecret: (name: string) => boolean = isSecretQueryKey): string {
  return text.replace(/(^|[?&#])([^?&#=]+)=[^&#]*/g, (pair, lead: string, name: string) =>
    isSecret(decode(name)) ? `${lead}${name}=${MASK}` : pair,
  );
}

export function maskUrl(url: string, isSecret?: (name: string) => boolean): string {
  const anonymous = url.replace(/^(\w+:\/\/)[^/?#@]*@/, '$1');
  const start = anonymous.search(/[?#]/);
  return start < 0 ? anonymous : anonymous.slice(0, start) + maskPairs(anonymous.slice(start), isSecret);
}

export function maskHeader(name: string, value: string, isSecretKey?: (name: string) => boolean): string {
  if (isSecretName(name)) return MASK;
  return /^(location|referer|content-location)$/i.test(name) ? maskUrl(value, isSecretKey) : value;
}

/** Masks credentials in JSON, URL-encoded or multipart text, which may be cut short. */
export function maskText(text: string): string {
  const hide = (whole: string, lead: string, name: string): string => (isSecretName(name) ? lead + MASK : whole);
  const masked = text
    .replace(/("([\w-]{1,64})"\s*:\s*")(?:[^"\\]|\\.)*/g, hide)
    .replace(/(; name="([\w-]{1,64})"\r\n\r\n)[^\r]*/g, hide);
  return /^[\w%.[\]-]+=\S*$/.test(masked) ? maskPairs(masked) : masked;
}
