import { types } from 'node:util';
import { labelOfPair, labelsOfVariables } from './labels';
import { masker } from './masker';
import { isSecretName, MASK } from './names';
import { isBlank } from './secret-values';

const MAX_LENGTH = 300;

/** One line for an error message, with credentials masked. */
export function formatValue(value: unknown, secret = false): string {
  return shorten(format(value, secret, 0));
}

export function shorten(text: string): string {
  return text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
}

function format(value: unknown, secret: boolean, depth: number, variables?: Map<string, string>): string {
  if (value === undefined) return 'nothing';
  if (types.isRegExp(value)) return String(value);
  if (secret && !isBlank(value)) return MASK;
  if (typeof value === 'string') return JSON.stringify(masker.text(value.slice(0, MAX_LENGTH * 2)));
  if (Object(value) === value && '~standard' in (value as object)) return '<schema>';
  if (typeof value === 'function') return '<function>';
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Uint8Array) return `<${value.length} bytes>`;
  if (value instanceof Date) return JSON.stringify(value);
  if (depth > 5) return '…';
  if (Array.isArray(value)) return `[${value.map((item) => format(item, false, depth + 1)).join(', ')}]`;
  if ('asymmetricMatch' in value) {
    const { sample } = value as { sample?: unknown };
    if (typeof sample === 'function') return `Any<${sample.name}>`;
    return sample === undefined ? String(value) : `${String(value)} ${format(sample, false, depth + 1)}`;
  }
  const members = Object.entries(value);
  const query = members.find(([key]) => key === 'query')?.[1];
  const labels = typeof query === 'string' ? labelsOfVariables(query) : undefined;
  const isSecret = (key: string, item: unknown): boolean => {
    if (isSecretName(key) || variables?.has(key)) return true;
    return /^value$/i.test(key) && typeof item === 'string' && labelOfPair(members, item) !== undefined;
  };
  const fields = members.map(([key, item]) => `${key}: ${format(item, isSecret(key, item), depth + 1, labels)}`);
  return fields.length > 0 ? `{ ${fields.join(', ')} }` : '{}';
}

/** The first lines of a list, and one that counts the rest. */
export function shortenList(lines: string[], max: number): string[] {
  return lines.length > max ? [...lines.slice(0, max), `and ${lines.length - max} more`] : lines;
}
