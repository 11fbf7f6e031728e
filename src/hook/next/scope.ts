import { AsyncLocalStorage } from 'node:async_hooks';
import { identityNow, processIdentity } from '../identity';

let count = 0;

/** All that Next.js has cached for one test. */
export class Scope {
  readonly id = `routewright-${++count}`;
  readonly #tables = new Map<unknown, Map<unknown, unknown>>();

  /** This test's part of one cache, which any value may name. */
  table<Value>(cache: unknown): Map<string, Value> {
    if (!this.#tables.has(cache)) this.#tables.set(cache, new Map());
    return this.#tables.get(cache) as Map<string, Value>;
  }

  /** A timer or a pooled socket keeps alive the scope that it was made in, so dropping the scope would not free it. */
  clear(): void {
    this.#tables.clear();
  }
}

/** Set while Next.js serves a test's request. */
export const requestScope = new AsyncLocalStorage<Scope | undefined>();

/**
 * The workers of `next build` and `next dev` serve no requests, but they too meet an `appServer`'s mocks, and would
 * write those to the fetch cache on disk. Each works for one build or one test, so it has one scope.
 */
let workerScope = processIdentity && new Scope();

export function noteThatProcessServes(): void {
  workerScope = undefined;
}

/** Undefined for work that no test caused, which keeps the app's real caches. A test's work outside a request caches nothing. */
export function scopeNow(): Scope | undefined {
  if (!identityNow()) return undefined;
  return requestScope.getStore() ?? workerScope ?? new Scope();
}

type Method = (...args: never[]) => unknown;

/** Methods that go to `own` during a test's work, and otherwise to what `real` has now. */
export function scopedMethods<Own extends object>(
  real: object,
  names: readonly (keyof Own & string)[],
  own: (scope: Scope) => Own,
): Record<string, Method> {
  const entries = names.flatMap((name) => {
    const method: unknown = Reflect.get(real, name);
    if (typeof method !== 'function') return [];
    const scoped = (...args: unknown[]): unknown => {
      const scope = scopeNow();
      if (!scope) return method.apply(real, args);
      const target = own(scope);
      return Reflect.apply(target[name] as Method, target, args);
    };
    return [[name, scoped]];
  });
  return Object.fromEntries(entries);
}

const partitioned = new WeakSet<object>();

/** Gives each test its own entries in one of Next.js's maps or LRU caches. */
export function partition(map: object, name: unknown = map): void {
  if (partitioned.has(map)) return;
  partitioned.add(map);
  const own = (scope: Scope): Map<string, unknown> & { remove(key: string): boolean } => {
    const table = scope.table(name);
    return Object.assign(table, { remove: table.delete });
  };
  Object.assign(map, scopedMethods(map, ['get', 'set', 'has', 'delete', 'remove'], own));
}
