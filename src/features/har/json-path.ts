import { keysIn, MASK } from '../../http/masking/names';

/** Keys from the root down. `*` stands for any key or index. */
export type JsonPath = string[];

/** Reads `user.id`, `items[0].id`, `items[*].id` and `items.*.id`, with or without a leading `$.`. */
export function parsePath(text: string): JsonPath {
  return keysIn(text.replace(/^\$(?=[.[])/, ''));
}

export function leadsTo(path: JsonPath, keys: string[]): boolean {
  return path.length === keys.length && path.every((step, index) => step === '*' || step === keys[index]);
}

/** Rewrites whatever the path leads to. A rewrite to `undefined` removes it. */
export function replaceAt(value: unknown, [step, ...rest]: JsonPath, rewrite: (old: unknown) => unknown): void {
  if (typeof value !== 'object' || value === null || step === undefined) return;
  const holder = value as Record<string, unknown>;
  for (const key of step === '*' ? Object.keys(holder) : [step]) {
    if (!Object.hasOwn(holder, key)) continue;
    if (rest.length > 0) replaceAt(holder[key], rest, rewrite);
    else holder[key] = rewrite(holder[key]);
    if (holder[key] === undefined) delete holder[key];
  }
}

/** The texts that hold a mask, and where they stand. */
export function maskedIn(value: unknown, path: JsonPath = []): [path: JsonPath, text: string][] {
  if (typeof value === 'string') return value.includes(MASK) ? [[path, value]] : [];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, item]) => maskedIn(item, [...path, key]));
}
