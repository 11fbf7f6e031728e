import { type Check, shape, wholeNumber } from '../../checks/options';
import { isRecord } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';
import { MOVABLE } from './places';
import type { OidcOptions, OidcUser } from './types';

const WHAT_A_USER_IS = 'an object of claims whose sub is a string, or null';
const ENDPOINT: Check = ['a URL', (value) => isWebUrl(value) || isPath(value)];

export const OIDC_OPTIONS: Record<keyof OidcOptions, Check> = {
  user: [WHAT_A_USER_IS, isUserOrNull],
  audience: ['a string or an array of strings, none of them empty', isAudience],
  expiresIn: wholeNumber(0),
  endpoints: shape(
    `an object of URLs or paths, under ${Object.keys(MOVABLE).join(', ')}`,
    Object.fromEntries(Object.keys(MOVABLE).map((name) => [name, ENDPOINT])),
  ),
};

/** Clients compare the issuer letter by letter, so it stays as it was written. */
export function checkIssuer(given: unknown): string {
  if (isWebUrl(given) && !given.includes('?')) return given;
  throw new TypeError(
    `oidc() takes the issuer's whole URL with no query, such as 'https://id.example.test', received ${formatValue(given)}.`,
  );
}

export function checkUser(given: unknown): OidcUser | null {
  if (isUserOrNull(given)) return given;
  throw new TypeError(`provider.user must be ${WHAT_A_USER_IS}, received ${formatValue(given)}.`);
}

function isUserOrNull(value: unknown): value is OidcUser | null {
  if (!isRecord(value)) return value === null;
  return value.sub === undefined || isName(value.sub);
}

function isAudience(value: unknown): boolean {
  const names = [value].flat();
  return names.length > 0 && names.every(isName);
}

function isName(value: unknown): boolean {
  return typeof value === 'string' && value !== '';
}

function isWebUrl(value: unknown): value is string {
  if (typeof value !== 'string') return false;
  return /^https?:\/\/[^#*]+$/i.test(value) && URL.canParse(value);
}

function isPath(value: unknown): boolean {
  return typeof value === 'string' && /^\/[^#*]*$/.test(value);
}
