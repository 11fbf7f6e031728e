import type { BrowserContext } from '@playwright/test';
import type { ContextConnection } from '../browser/context-connection';
import type { DriverMaker } from '../browser/driver';
import type { AppOrigins } from '../matchers/app-origins';
import { settingsOf } from '../playwright/context-options';
import { type AnyContext, isBrowserContext } from '../playwright/new-contexts';
import { undoAll } from '../playwright/override-method';
import type { Router } from '../router/router';
import type { SocketRouter } from '../router/socket-router';
import type { ServerSession } from '../server/server-session';
import { tellOfApiCalls } from './api-calls';
import {
  loadAssetCache,
  loadContextConnection,
  loadProxyDriver,
  loadRouteDriver,
  loadServerMocking,
} from './optional-parts';
import type { Settings } from './options';

/** What a context is attached to. */
export interface Owner {
  readonly settings: Settings;
  readonly appOrigins: AppOrigins;
  readonly router: Router;
  readonly sockets: SocketRouter;
  readonly server: ServerSession | undefined;
}

/** More to do to a browser context as it is attached. Returns what undoes it. */
export type Extension = (context: BrowserContext) => () => void;

/** One session's hold on one browser or API context. */
export class Attachment {
  readonly connection: ContextConnection | undefined;
  readonly started: Promise<void>;
  readonly #undo: (() => void)[] = [];

  constructor(context: AnyContext, owner: Owner, extensions: Extension[]) {
    const { router, server, settings } = owner;
    const [client, browserContext] = isBrowserContext(context) ? [context.request, context] : [context, undefined];
    const baseURL = (): string | undefined => settingsOf(context).baseURL ?? settings.baseURL;
    if (server)
      this.#undo.push(
        loadServerMocking().tagApiRequests(client, server, { ...settingsOf(context), baseURL: baseURL() }),
      );
    this.#undo.push(tellOfApiCalls({ client, context: browserContext, baseURL }, router));
    if (browserContext) {
      this.connection = this.#connect(browserContext, owner);
      this.#undo.push(...extensions.map((extend) => extend(browserContext)));
    }
    this.started = this.connection?.start() ?? Promise.resolve();
  }

  /** Takes its wrappers off the context. It goes on intercepting until its connection stops. */
  unwrap(): void {
    undoAll(this.#undo.splice(0))();
    this.connection?.unwrap();
  }

  #connect(context: BrowserContext, { router, sockets, server, settings, appOrigins }: Owner): ContextConnection {
    const identity = server && { prefixes: appOrigins.prefixes, tag: server.tag.bind(server) };
    const proxied =
      settings.networkDriver === 'proxy' ? loadProxyDriver().proxyDriverFor(context, router.problems) : undefined;
    const isApp = (url: string): boolean => appOrigins.includes(url);
    const assets = settings.cacheAssets ? new (loadAssetCache().AssetCache)(context, router.log, isApp) : undefined;
    if (assets) this.#undo.push(assets.stop);
    const makeDriver: DriverMaker = proxied ?? ((parts) => new (loadRouteDriver().RouteDriver)(parts));
    return new (loadContextConnection().ContextConnection)(context, { router, sockets, identity, makeDriver, assets });
  }
}
