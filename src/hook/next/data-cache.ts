import { partition, type Scope, scopedMethods, scopeNow } from './scope';
import { type Durations, now, Tags } from './tags';

interface Context {
  kind?: string;
  isFallback?: boolean;
  tags?: string[];
  softTags?: string[];
  cacheControl?: unknown;
}

interface Entry {
  value: { headers?: Record<string, unknown> } | null;
  lastModified: number;
  cacheControl: unknown;
}

interface Handler {
  get(key: string, context: Context): Promise<Entry | null>;
}

/** Next.js makes one or more for each request, in front of a handler that holds the entries. */
export interface IncrementalCache {
  cacheHandler?: Handler;
  /** Set by `experimental.testProxy`, under which it reads nothing. */
  disableForTestmode?: boolean;
  prerenderManifest: object;
  /** Its class has a table of how long each page lasts, which a render updates. */
  cacheControls?: object;
  revalidateTimings?: object;
  get(key: string, context: object): Promise<unknown>;
  lock(key: string): unknown;
}

/** A `cacheHandler`, as the Next.js config takes one: for fetch, `unstable_cache`, pages and route handlers. */
export class DataCache implements Handler {
  readonly #entries: Map<string, Entry>;
  readonly #tags: Tags;
  readonly #real: Handler | undefined;

  constructor(scope: Scope, real?: Handler) {
    this.#entries = scope.table(DataCache);
    this.#tags = new Tags(scope);
    this.#real = real;
  }

  async get(key: string, context: Context = {}): Promise<Entry | null> {
    // Only the build makes the shell of a page with `fallback: true`, and it has no data in it.
    if (context.kind === 'PAGES' && context.isFallback) return this.#real?.get(key, context) ?? null;
    const entry = this.#entries.get(key);
    if (!entry) return null;
    const pageTags = entry.value?.headers?.['x-next-cache-tags']?.toString().split(',');
    const tags = pageTags ?? [...(context.tags ?? []), ...(context.softTags ?? [])];
    return this.#tags.expiredAt(tags) > entry.lastModified ? null : entry;
  }

  async set(key: string, value: Entry['value'], { cacheControl }: Context = {}): Promise<void> {
    this.#entries.set(key, { value, lastModified: now(), cacheControl });
  }

  async revalidateTag(tags: string | string[], durations?: Durations): Promise<void> {
    this.#tags.revalidate([tags].flat(), durations);
  }

  resetRequestCache(): void {}
}

const METHODS = ['get', 'set', 'revalidateTag', 'resetRequestCache'] as const;
const adopted = new WeakSet<IncrementalCache>();

/** Edge routes and the pages router use whichever of these was made last, so the test is looked up at each call. */
export function adoptIncrementalCache(cache: IncrementalCache | undefined): void {
  if (!cache?.cacheHandler || adopted.has(cache)) return;
  adopted.add(cache);
  const { cacheHandler: real, lock } = cache;
  cache.cacheHandler = scopedMethods(real, METHODS, (scope) => new DataCache(scope, real)) as unknown as Handler;
  // Or a fetch that one test holds would keep another's waiting.
  cache.lock = (key) => lock.call(cache, (scopeNow()?.id ?? '') + key);
  // Or a page that the build did not find would be a 404 whatever the mocks say.
  if (scopeNow()) cache.prerenderManifest = { ...cache.prerenderManifest, notFoundRoutes: [] };

  const lifetimes = cache.cacheControls ?? cache.revalidateTimings ?? {};
  for (const table of Object.values(lifetimes.constructor)) if (table instanceof Map) partition(table);
}
