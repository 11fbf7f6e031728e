import { partition, type Scope, scopeNow } from './scope';
import { checkSeam } from './seams';
import { now } from './tags';

type Render = (...args: unknown[]) => Promise<unknown>;

interface Context {
  incrementalCache: { prerenderManifest?: { routes?: object } };
}

/** It reads a page or an image from a cache, or else renders it, once for all the requests that are waiting. */
export interface ResponseCache {
  get(key: string | null, render: Render, context: Context): Promise<unknown>;
}

const adopted = new WeakSet<ResponseCache>();

/** False if that was done before. */
function keepRendersApart(cache: ResponseCache): boolean {
  if (adopted.has(cache)) return false;
  const underWay = Object.values(cache ?? {}).map((batcher) => batcher?.pending);
  const tables = underWay.filter((table) => table instanceof Map);
  checkSeam(tables.length > 0, 'its response cache has no table of the renders that are under way');
  for (const table of tables) partition(table);
  adopted.add(cache);
  return true;
}

export function adoptPageCache(cache: ResponseCache): void {
  if (!keepRendersApart(cache)) return;
  const { get } = cache;
  cache.get = (key, render, context) => {
    const isListed = Object.hasOwn(context.incrementalCache?.prerenderManifest?.routes ?? {}, key ?? '');
    return get.call(cache, key, isListed && scopeNow() ? evenWithoutFallback(render) : render, context);
  };
}

/**
 * With `dynamicParams = false` or `fallback: false`, Next.js may take a page that is not in the cache for one that the
 * build did not list, and answer 404. It does render a page whose entry has expired.
 */
function evenWithoutFallback(render: Render): Render {
  const previousCacheEntry = { isStale: -1, value: null };
  return (first, ...rest) =>
    render(first, ...rest).catch((error: Error) => {
      if (!isNoFallback(error)) throw error;
      // Next.js 14 takes its arguments one by one.
      if (typeof first !== 'object') return render(first, previousCacheEntry, ...rest.slice(1));
      return render({ ...first, previousCacheEntry });
    });
}

/** In early releases of 15 it has no message, and in later ones its class may be minified. */
function isNoFallback(error: Error | undefined): boolean {
  return error?.constructor.name === 'NoFallbackError' || error?.message === 'Internal: NoFallbackError';
}

export function adoptImageCache(cache: ResponseCache): void {
  if (!keepRendersApart(cache)) return;
  const { get } = cache;
  cache.get = (key, render, context) => {
    const scope = scopeNow();
    return get.call(cache, key, render, scope ? { ...context, incrementalCache: new ImageCache(scope) } : context);
  };
}

interface Image {
  value: unknown;
  madeAt: number;
  /** In seconds. */
  revalidate: number;
}

/** Takes the place of the optimiser's folder. Early releases of 15 have `revalidate` outside a `cacheControl`. */
class ImageCache {
  readonly prerenderManifest = {};
  readonly #images: Map<string, Image>;

  constructor(scope: Scope) {
    this.#images = scope.table(ImageCache);
  }

  async get(key: string): Promise<object | null> {
    const image = this.#images.get(key);
    if (!image) return null;
    const { value, madeAt, revalidate } = image;
    const revalidateAfter = madeAt + revalidate * 1000;
    const isStale = now() > revalidateAfter;
    return { value, isStale, revalidateAfter, curRevalidate: revalidate, cacheControl: { revalidate } };
  }

  async set(key: string, value: unknown, given: { revalidate: number; cacheControl?: typeof given }): Promise<void> {
    const { revalidate } = given.cacheControl ?? given;
    this.#images.set(key, { value, madeAt: now(), revalidate });
  }
}
