/** Keys from the root down. `*` stands for any key or index. */
export type JsonPath = string[];

/** Reads `user.id`, `items[0].id`, `items[*].id` and `items.*.id`, with or without a leading `$.`. */
export function parsePath(text: string): JsonPath {
  return text
    .replace(/^\$(?=[.[])/, '')
    .split(/[.[\]]+/)
    .filter(Boolean);
}

/** Overwrites, or with `undefined` removes, whatever the path leads to. */
export function replaceAt(value: unknown, [step, ...rest]: JsonPath, replacement: string | undefined): void {
  if (typeof value !== 'object' || value === null || step === undefined) return;
  const holder = value as Record<string, unknown>;
  for (const key of step === '*' ? Object.keys(holder) : [step]) {
    if (!Object.hasOwn(holder, key)) continue;
    if (rest.length > 0) replaceAt(holder[key], rest, replacement);
    else if (replacement === undefined) delete holder[key];
    else holder[key] = replacement;
  }
}

/** Where a value stands, with array indexes as `*`. */
export function pathsOf(wanted: string, value: unknown, path: JsonPath = []): JsonPath[] {
  if (typeof value !== 'object' || value === null) return value === wanted ? [path] : [];
  return Object.entries(value).flatMap(([key, item]) =>
    pathsOf(wanted, item, [...path, Array.isArray(value) ? '*' : key]),
  );
}
