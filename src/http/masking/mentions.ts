import { isRecord } from '../json';
import { masker } from './masker';
import { isSecretField, isSecretName, MASK } from './names';

/**
 * Masks a schema library's message about a value, which may quote any part of it.
 * `field` is the value's place, such as `json` or `headers.authorization`.
 */
export function maskMentions(message: string, value: unknown, field: string): string {
  const secrets = secretsIn(value, isSecretField(field)).flatMap((text) => [text, JSON.stringify(text).slice(1, -1)]);
  let masked = message;
  for (const secret of secrets.filter(Boolean).toSorted((a, b) => b.length - a.length)) {
    const parts = masked.split(secret);
    // A short secret may by chance be part of a word.
    const isInWord = (index: number): boolean =>
      secret.length < 6 && /\w/.test(`${parts[index - 1]!.slice(-1)}${parts[index]!.slice(0, 1)}`);
    masked = parts.reduce((text, part, index) => text + (isInWord(index) ? secret : MASK) + part);
  }
  return masker.text(masked);
}

function secretsIn(value: unknown, isSecret: boolean): string[] {
  if (typeof value === 'string' && !isSecret) return masker.text(value) === value ? [] : [value];
  if (['string', 'number', 'bigint'].includes(typeof value)) return isSecret ? [String(value)] : [];
  if (!Array.isArray(value) && !isRecord(value)) return [];
  // A getter may count as a read of something unseen.
  return Object.entries(Object.getOwnPropertyDescriptors(value)).flatMap(([key, property]) =>
    property.enumerable ? secretsIn(property.value, isSecret || isSecretName(key)) : [],
  );
}
