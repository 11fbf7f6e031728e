import { type MiniflareModule, outboundService, watchLoopbackCalls } from './outbound';
import { miniflareUse } from './workerd';

// A Cloudflare Worker runs in workerd, a program that no hook can enter. Wrangler and Cloudflare's Vite plugin start that through
// Miniflare, whose `outboundService` option hands a Worker's `fetch` to this process, where the hook is.

const ENTRY = /[\\/]miniflare[\\/]dist[\\/]src[\\/]index\.js$/;
/** Wrangler's front for the app's Worker and its debugger. Miniflare would strip the headers by which these reach it. */
const WRANGLERS_OWN = new Set<unknown>(['ProxyWorker', 'InspectorProxyWorker']);

/** Up to Miniflare 4 a Worker's options are flat. From 5 they are split into `config` and `dev`. */
interface WorkerOptions {
  name?: string;
  outboundService?: unknown;
  fetchMock?: unknown;
  config?: { name?: string };
  dev?: { outboundService?: unknown };
}

export type MiniflareOptions = WorkerOptions & { workers?: WorkerOptions[] };

interface Exports extends MiniflareModule {
  Miniflare: new (options: MiniflareOptions) => { setOptions(options: MiniflareOptions): Promise<void> };
}

export function hookMiniflare(): void {
  // Deprecated but kept, and the one way on every supported Node to change what both `require` and `import` get of CommonJS.
  const load = require.extensions['.js'];
  require.extensions['.js'] = (loading, file) => {
    load(loading, file);
    if (ENTRY.test(file)) loading.exports = withOutbound(loading.exports as Exports);
  };
}

function withOutbound(original: Exports): Exports {
  miniflareUse.isLoaded = true;
  watchLoopbackCalls();
  const handler = outboundService(original);
  class Miniflare extends original.Miniflare {
    constructor(options: MiniflareOptions) {
      miniflareUse.isHooked = true;
      super(hookedOptions(options, handler));
    }

    override setOptions(options: MiniflareOptions): Promise<void> {
      return super.setOptions(hookedOptions(options, handler));
    }
  }
  // Its exports are getters that cannot be redefined, so they are copied.
  const descriptors = {
    ...Object.getOwnPropertyDescriptors(original),
    Miniflare: { value: Miniflare, enumerable: true },
  };
  return Object.defineProperties({}, descriptors) as Exports;
}

function hookedOptions(options: MiniflareOptions, handler: unknown): MiniflareOptions {
  if (!Array.isArray(options?.workers)) return hookedWorker(options ?? {}, handler);
  return { ...options, workers: options.workers.map((worker) => hookedWorker(worker, handler)) };
}

/** An outbound service of the app's own stays. What that sends on, from Node or from another Worker, meets the hook in turn. */
function hookedWorker(worker: WorkerOptions, handler: unknown): WorkerOptions {
  const { config, dev } = worker;
  if (WRANGLERS_OWN.has((config ?? worker).name)) return worker;
  if (config)
    return { ...worker, dev: { ...dev, outboundService: dev?.outboundService ?? { type: 'fetcher', handler } } };
  if (worker.fetchMock) return worker;
  return { ...worker, outboundService: worker.outboundService ?? handler };
}
