import { requestScope, type Scope, scopedMethods } from './scope';
import { checking, checkSeam, isAtLeast } from './seams';
import { type Durations, now, Tags } from './tags';

/** Its times are in seconds after `timestamp`. */
interface Entry<Value = ReadableStream<Uint8Array>> {
  value: Value;
  tags: string[];
  timestamp: number;
  revalidate: number;
  expire: number;
}

/** One of the config's `cacheHandlers`, for `'use cache'`. Next.js 15 passes tags one by one, and 16 as a list. */
class FunctionCache {
  readonly #entries: Map<string, Promise<Entry<Uint8Array[]> | undefined>>;
  readonly #tags: Tags;

  constructor(scope: Scope) {
    this.#entries = scope.table(FunctionCache);
    this.#tags = new Tags(scope);
  }

  async get(key: string, softTags: string[] = []): Promise<Entry | undefined> {
    const scope = requestScope.getStore();
    // From 16, calls with one key may share their work before they get here.
    const isOwnKey = !scope || !isAtLeast(16) || key.includes(scope.id);
    if (!isOwnKey) await checking(() => checkSeam(isOwnKey, "the key of a 'use cache' call lacks the build's id"));
    const entry = await this.#entries.get(key);
    if (!entry) return undefined;
    const { value, tags, timestamp } = entry;
    // As Next.js's own handler, which serves an old entry only in development.
    const lifetime = process.env['__NEXT_DEV_SERVER'] ? entry.expire : entry.revalidate;
    if (now() > timestamp + lifetime * 1000) return undefined;
    if (this.#tags.expiredAt([...tags, ...softTags]) > timestamp) return undefined;
    const isStale = this.#tags.staleAt(tags) > timestamp;
    return { ...entry, revalidate: isStale ? -1 : entry.revalidate, value: streamOf(value) };
  }

  /** A `get` has to wait for an entry that is still being made. One that fails leaves the entry before it. */
  async set(key: string, pending: Promise<Entry>): Promise<void> {
    const earlier = this.#entries.get(key);
    const stored = readWhole(pending).catch(() => earlier);
    this.#entries.set(key, stored);
    await stored;
  }

  async getExpiration(...tags: (string | string[])[]): Promise<number> {
    return this.#tags.expiredAt(tags.flat());
  }

  async updateTags(tags: string[], durations?: Durations): Promise<void> {
    this.#tags.revalidate(tags, durations);
  }

  async expireTags(...tags: string[]): Promise<void> {
    this.#tags.revalidate(tags);
  }

  async refreshTags(): Promise<void> {}

  async receiveExpiredTags(): Promise<void> {}
}

async function readWhole(pending: Promise<Entry>): Promise<Entry<Uint8Array[]>> {
  const entry = await pending;
  const chunks: Uint8Array[] = [];
  for await (const chunk of entry.value) chunks.push(chunk);
  return { ...entry, value: chunks };
}

function streamOf(chunks: Uint8Array[]): ReadableStream<Uint8Array> {
  return new ReadableStream({
    start(controller) {
      for (const chunk of chunks) controller.enqueue(Uint8Array.from(chunk));
      controller.close();
    },
  });
}

const METHODS = [
  'get',
  'set',
  'getExpiration',
  'updateTags',
  'expireTags',
  'refreshTags',
  'receiveExpiredTags',
] as const;

/** The globals in which Next.js keeps its own handlers and the app's. The first has them by name, and the last three are for `next dev`. */
export const HANDLER_GLOBALS = ['map', 'set', 'built-in', 'private', 'dev-fronts', 'dev-tiered'].map((name) =>
  Symbol.for(`@next/cache-handlers-${name}`),
);

const standIns = new WeakMap<object, object>();

function standInFor(handler: object): object {
  const known = standIns.get(handler);
  if (known) return known;
  const standIn = scopedMethods(handler, METHODS, (scope) => new FunctionCache(scope));
  standIns.set(handler, standIn).set(standIn, standIn);
  return standIn;
}

/** Takes the value of one of those globals: a map of handlers, a set of them, or a single one. */
export function adoptHandlers(held: object): object {
  if (held instanceof Map) {
    for (const [name, handler] of held) held.set(name, standInFor(handler));
    return held;
  }
  if (held instanceof Set) {
    const unadopted = [...held].filter((handler) => standInFor(handler) !== handler);
    for (const handler of unadopted) held.add(standInFor(handler)).delete(handler);
    return held;
  }
  return standInFor(held);
}
