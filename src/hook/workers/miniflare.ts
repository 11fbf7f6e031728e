import { type MiniflareModule, outboundService, watchLoopbackCalls } from './outbound';
import { miniflareUse } from './workerd';

// A Cloudflare Worker runs in workerd, a program that no hook can enter. Wrangler and Cloudflare's Vite plugin start that through
// Miniflare, whose `outboundService` option hands a Worker's `fetch` to this process, where the hook is.

const ENTRY = /[\\/]miniflare[\\/]dist[\\/]src[\\/]index\.js$/;
/** Wrangler's front for the app's Worker and its debugger. Miniflare would strip the headers by which these reach it. */
const WRANGLERS_OWN = new Set<unknown>(['ProxyWorker', 'InspectorProxyWorker']);

const RELAY = 'routewright-outbound';

/** Up to Miniflare 4 a Worker's options are flat. From 5 they are split into `config` and `dev`. */
interface WorkerOptions {
  name?: string;
  rootPath?: string;
  outboundService?: unknown;
  fetchMock?: unknown;
  config?: { name?: string };
  dev?: { outboundService?: unknown };
}

type MiniflareOptions = WorkerOptions & { workers?: WorkerOptions[] };

interface Exports extends MiniflareModule {
  Miniflare: new (options: MiniflareOptions) => { setOptions(options: MiniflareOptions): Promise<void> };
}

/**
 * Private API: Miniflare's entry file, and `require.extensions`. Held by stacks/workers, and e2e/runner/app-server,
 * "started past the hook".
 */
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

/** An outbound service of the app's own stays. What that sends on, from Node or from another Worker, meets the hook in turn. */
function hookedOptions(options: MiniflareOptions, handler: unknown): MiniflareOptions {
  // A lone Worker's options are the shared ones too, and its `rootPath` would be resolved against itself.
  const workers = options?.workers ?? [{ ...options, rootPath: undefined }];
  if (workers.some(({ config }) => config))
    return { ...options, workers: workers.map((one) => hookedSplit(one, handler)) };
  return { ...options, workers: [...workers.map(hookedFlat), relayWorker(handler)] };
}

function hookedSplit(worker: WorkerOptions, handler: unknown): WorkerOptions {
  if (WRANGLERS_OWN.has(worker.config?.name) || worker.dev?.outboundService) return worker;
  return { ...worker, dev: { ...worker.dev, outboundService: { type: 'fetcher', handler } } };
}

function hookedFlat(worker: WorkerOptions): WorkerOptions {
  if (WRANGLERS_OWN.has(worker.name) || worker.outboundService || worker.fetchMock) return worker;
  return { ...worker, outboundService: RELAY };
}

/** In Miniflare 4, a Worker whose outbound service is a function can open no TCP socket, as to its database. This lets those by. */
function relayWorker(handler: unknown): WorkerOptions {
  const code = {
    modules: true,
    script: 'export default { fetch: (request, env) => env.NODE.fetch(request) };',
    compatibilityDate: '2024-01-01',
    compatibilityFlags: ['connect_pass_through', 'experimental'],
    serviceBindings: { NODE: handler },
  };
  return { name: RELAY, ...code };
}
