import type { AsyncLocalStorage } from 'node:async_hooks';
import { partition, requestScope } from './scope';
import { checkSeam, isAtLeast } from './seams';
import { TAGS } from './tags';

/** What Next.js knows of one render. */
interface WorkStore {
  buildId?: string;
  deploymentId?: string;
  durableUseCacheEntries?: boolean;
}

const adopted = new WeakSet<object>();

/** Next.js keeps its `.external` files out of every bundle, so that the whole process has one copy of their state. */
export function adoptSharedModules(server: NodeJS.Module): void {
  if (!isAtLeast(15) || adopted.has(server)) return;
  adopted.add(server);
  const { workAsyncStorage } = load(server, './app-render/work-async-storage.external');
  checkSeam(workAsyncStorage, 'it has no work store');
  keepPendingCallsApart(workAsyncStorage as AsyncLocalStorage<WorkStore>);

  if (!isAtLeast(16)) return;
  // From 16, the data cache asks this table whether an entry is stale, and not the handler.
  const { tagsManifest } = load(server, './lib/incremental-cache/tags-manifest.external');
  checkSeam(tagsManifest instanceof Map, 'it has no table of revalidated tags');
  partition(tagsManifest, TAGS);
}

function load(server: NodeJS.Module, file: string): Record<string, unknown> {
  try {
    return server.require(file);
  } catch {
    return {};
  }
}

/** Calls of a `'use cache'` function that have one key share their work while it lasts. That key has the build's id, so the test's is added. */
function keepPendingCallsApart(storage: AsyncLocalStorage<WorkStore>): void {
  const { run } = storage;
  storage.run = function runMarked(store: WorkStore, ...rest: [() => never]) {
    const scope = requestScope.getStore();
    if (scope && store && !store.buildId?.endsWith(scope.id)) {
      store.buildId += ` ${scope.id}`;
      store.deploymentId &&= `${store.deploymentId} ${scope.id}`;
      store.durableUseCacheEntries &&= false;
    }
    return run.call(this, store, ...rest) as never;
  };
}
