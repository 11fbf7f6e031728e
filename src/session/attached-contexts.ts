import type { BrowserContext } from '@playwright/test';
import type { ContextConnection } from '../browser/context-connection';
import type { AppOrigins } from '../matchers/app-origins';
import { networkSettingsOf } from '../playwright/context-options';
import { type AnyContext, isBrowserContext } from '../playwright/new-contexts';
import { undoAll } from '../playwright/override-method';
import type { MockEntry } from '../router/mock-entry';
import type { Router } from '../router/router';
import type { SocketRouter } from '../router/socket-router';
import type { ServerSession } from '../server/server-session';
import { loadAssetCache, loadContextConnection, loadProxyDriver, loadServerMocking } from './optional-parts';
import type { Settings } from './options';

const TWO_NETWORKS =
  'A context is attached to two networks at once, so which of them answers a request, and which the server asks, is not defined. ' +
  'Dispose of the first before attaching the second, or use one.';

interface Attachment {
  /** One that `attachContexts` made gives way to one that the user asks for. */
  how: 'asked' | 'automatically';
  connection?: ContextConnection;
  started: Promise<void>;
  undo: (() => void)[];
}

/** What a context is attached to. */
interface Owner {
  readonly settings: Settings;
  readonly appOrigins: AppOrigins;
  readonly router: Router;
  readonly sockets: SocketRouter;
  readonly server: ServerSession | undefined;
}

const owners = new WeakMap<AnyContext, Set<AttachedContexts>>();

export function isAttached(context: AnyContext): boolean {
  return Boolean(owners.get(context)?.size);
}

/** The browser and API contexts whose requests one session takes. */
export class AttachedContexts {
  /** More to do to each browser context. Each returns what undoes it. */
  readonly onAttach: ((context: BrowserContext) => () => void)[] = [];
  readonly #session: Owner;
  readonly #attached = new Map<AnyContext, Attachment>();

  constructor(session: Owner) {
    this.#session = session;
  }

  async attach(context: AnyContext, how: Attachment['how'] = 'asked'): Promise<void> {
    const { router, server, settings } = this.#session;
    const known = this.#attached.get(context);
    if (known) {
      if (how === 'asked') known.how = how;
      return known.started;
    }
    const others = owners.get(context) ?? new Set();
    for (const other of others) {
      if (other.#attached.get(context)?.how === 'automatically') await other.#detach(context);
      else router.problems.warn(TWO_NETWORKS);
    }
    owners.set(context, others.add(this));

    const undo: (() => void)[] = [];
    if (server) {
      const client = isBrowserContext(context) ? context.request : context;
      const baseURL = networkSettingsOf(client)?.baseURL ?? settings.baseURL;
      undo.push(loadServerMocking().tagApiRequests(client, server, baseURL));
    }
    const connection = isBrowserContext(context) ? this.#connect(context, undo) : undefined;
    const started = connection?.start() ?? Promise.resolve();
    this.#attached.set(context, { how, connection, started, undo });
    return started;
  }

  intercept(mock: MockEntry): Promise<unknown> {
    return Promise.all([...this.#attached.values()].map(({ connection }) => connection?.intercept(mock)));
  }

  interceptSockets(): Promise<unknown> {
    return Promise.all([...this.#attached.values()].map(({ connection }) => connection?.interceptSockets()));
  }

  async leavePages(context: BrowserContext): Promise<void> {
    await this.#attached.get(context)?.connection?.leavePages();
  }

  async detachAll(): Promise<void> {
    await Promise.all([...this.#attached.keys()].map((context) => this.#detach(context)));
  }

  #connect(context: BrowserContext, undo: (() => void)[]): ContextConnection {
    const { router, sockets, server, settings, appOrigins } = this.#session;
    const identity = server && { prefixes: appOrigins.prefixes, tag: server.tag.bind(server) };
    const proxied =
      settings.networkDriver === 'proxy' ? loadProxyDriver().proxyDriverFor(context, router.problems) : undefined;
    const isApp = (url: string): boolean => appOrigins.includes(url);
    const assets = settings.cacheAssets
      ? new (loadAssetCache().AssetCache)(context, router.log, proxied ? 'proxy' : 'browser', isApp)
      : undefined;
    if (assets) undo.push(assets.stop);
    const options = { router, sockets, identity, proxied, assets };
    const connection = new (loadContextConnection().ContextConnection)(context, options);
    undo.push(...this.onAttach.map((extend) => extend(context)));
    return connection;
  }

  async #detach(context: AnyContext): Promise<void> {
    const { connection, undo } = this.#attached.get(context)!;
    this.#attached.delete(context);
    owners.get(context)?.delete(this);
    undoAll(undo)();
    await connection?.stop();
  }
}
