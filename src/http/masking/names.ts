export const MASK = 'REDACTED';

const SECRET_NAME =
  /authorization|cookie|passw(or)?d|secret|credential|(api|access|private|subscription|functions)-?key|(^|-)(jwt|auth|signature|session(-?id)?)$|(?<!(page|next|continuation|cursor)-?)token$/;
const SECRET_ONLY_IN_QUERY = new Set(['key', 'sig', 'appid']);

/** The keys in a name such as `user[token]` or `user.token`. */
export function keysIn(name: string): string[] {
  return name.split(/[.[\]]+/).filter(Boolean);
}

/** Whether a header, query key or field of this name usually holds a credential. */
export function isSecretName(name: string): boolean {
  if (/^access-control-/i.test(name)) return false;
  const keys = keysIn(name.toLowerCase().replaceAll('_', '-')).filter((key) => !/^\d+$/.test(key));
  // `page[token]` is no more a credential than `page_token`.
  return keys.some((key, index) => SECRET_NAME.test(index > 0 ? `${keys[index - 1]}-${key}` : key));
}

export function isSecretQueryKey(name: string): boolean {
  return isSecretName(name) || SECRET_ONLY_IN_QUERY.has(name.toLowerCase());
}

/** For the place of a value in a request, such as `query.key` or `json.user.password`. */
export function isSecretField(field: string): boolean {
  const [, root, rest = ''] = /^([^.[]*)\.?(.*)$/s.exec(field)!;
  return root === 'query' ? isSecretQueryKey(rest.replace(/\[\d+\]$/, '')) : isSecretName(rest);
}
