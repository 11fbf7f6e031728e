import { createHash } from 'node:crypto';
import { isMask } from '../../http/masking/names';
import { isBlank } from '../../http/masking/secret-values';
import { compareText, type Ignored } from './signature';

/** These hold a credential in one API and an ordinary value in the next. */
const MAYBE_SECRET = /^(key|appid)$/i;
const LOOKS_LIKE_A_CREDENTIAL = /^(?![\da-f]{8}-)(?=.*\d)[\w+/=.-]{20,}$/i;
export const OF_A_CREDENTIAL = 'credential:';

/**
 * Tells requests apart by a masked value that may be no secret, without giving one away: 24 bits fit countless keys.
 * Undefined if the URL has no such value.
 */
export function digestOf(url: string, ignored: Ignored): string | undefined {
  const all = [...new URL(url).searchParams];
  const values = all
    .filter(([name]) => MAYBE_SECRET.test(name) && !ignored.query?.includes(name))
    .map(([, value]) => value)
    .filter((value) => !isMask(value) && !isBlank(value));
  if (values.length === 0) return undefined;
  const digest = createHash('sha256')
    .update(JSON.stringify(values.toSorted(compareText)))
    .digest('hex')
    .slice(0, 6);
  return values.every((value) => LOOKS_LIKE_A_CREDENTIAL.test(value)) ? OF_A_CREDENTIAL + digest : digest;
}
