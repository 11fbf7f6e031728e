import { existsSync } from 'node:fs';
import Module from 'node:module';
import { currentCause } from '../identity';
import { adoptIncrementalCache, type IncrementalCache } from './data-cache';
import { requestScope } from './scope';
import { noteBrokenSeam, noteVersion } from './seams';
import { adoptServerClass } from './server';
import { adoptHandlers, HANDLER_GLOBALS } from './use-cache';

const FILE = /[\\/]next[\\/]dist[\\/]server[\\/](next|next-server)\.js$/;

/** The parts of Node's CommonJS loader that have no types. */
const loader = Module as unknown as {
  _cache: Record<string, NodeJS.Module>;
  prototype: { load(this: NodeJS.Module, file: string): void };
};

/**
 * Gives each test Next.js caches of its own, if this process ever runs Next.js.
 * Private API: Next.js's server, response caches, work store and cache globals, throughout this folder, and Node's
 * `Module.prototype.load`. Held by e2e/server/next, "a Next.js that has changed", and the next-caches stacks.
 */
export function keepNextCachesApart(): void {
  const { load } = loader.prototype;
  loader.prototype.load = function loadAndAdopt(file) {
    load.call(this, file);
    adoptModule(this);
  };
  // An instrumentation file loads the hook after Next.js.
  Object.values(loader._cache ?? {}).forEach(adoptModule);

  for (const key of HANDLER_GLOBALS) adoptOnReading(key);
  adoptLatestIncrementalCache();
}

function adoptModule(module: NodeJS.Module): void {
  const name = FILE.exec(module.filename)?.[1];
  if (!name) return;
  try {
    noteVersion(module.require('../../package.json').version);
    if (name === 'next-server') adoptServerClass(module);
    else if (!existsSync(`${module.path}/next-server.js`)) noteBrokenSeam('it has no next-server.js');
  } catch (error) {
    // The app still serves whoever is not a test.
    noteBrokenSeam(`its server could not be taken over (${(error as Error).message})`);
  }
}

/** Next.js adds to these tables at any time, but reads them anew for each use. */
function adoptOnReading(key: symbol): void {
  let held: object | undefined = Reflect.get(globalThis, key);
  Object.defineProperty(globalThis, key, {
    configurable: true,
    get: () => held && adoptHandlers(held),
    set(value: object) {
      held = value;
    },
  });
}

/** Next.js sets this global for every request, and in the workers of a build, which have no server. */
function adoptLatestIncrementalCache(): void {
  let latest: IncrementalCache | undefined = Reflect.get(globalThis, '__incrementalCache');
  adoptIncrementalCache(latest);
  Object.defineProperty(globalThis, '__incrementalCache', {
    configurable: true,
    enumerable: false,
    get: () => latest,
    set(cache: IncrementalCache | undefined) {
      latest = cache;
      adoptIncrementalCache(cache);
      const isForATest = currentCause.getStore() !== undefined;
      if (isForATest && !requestScope.getStore())
        noteBrokenSeam(
          'a request reached it past the hook',
          'Run Next.js on Node, from its own package and not from a bundle, with the hook loaded first.',
        );
    },
  });
}
