/** An `http`, `graphql`, `sse` or `ws` handler from MSW 2 or 3. Typed by shape, so that MSW need not be installed. */
export interface MswHandler {
  run(...args: never[]): unknown;
}

export function isMswHandler(value: unknown): value is MswHandler {
  const { run, parse } = (value ?? {}) as Record<string, unknown>;
  return typeof run === 'function' && typeof parse === 'function';
}
