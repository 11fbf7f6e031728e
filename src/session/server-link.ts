import { isMemoryCached } from '../browser/reports/request-account';
import { bodyOf } from '../http/body';
import { discardBody } from '../http/body-stream';
import type { AppOrigins } from '../matchers/app-origins';
import { unattributed } from '../playwright/step';
import type { Exchange } from '../router/exchange';
import type { Router } from '../router/router';
import type { AppGateway } from '../server/app-gateway';
import type { ServerSession } from '../server/server-session';
import { deadlineIn } from '../time/deadline';
import { KNOCK_PATH } from '../wire';
import { loadServerMocking } from './optional-parts';
import type { Settings } from './options';

/**
 * Timer: the test then starts, and the app hears of it by its first request. Until then, strict mode misses the app's
 * own work.
 */
const KNOCK_PATIENCE = 2000;

interface Linked {
  settings: Settings;
  router: Router;
  appOrigins: AppOrigins;
  isBetweenTests: boolean;
}

/** One session's place at the gateway, under the `serverMocking` option. */
export class ServerLink {
  readonly gateway: AppGateway;
  readonly server: ServerSession;
  readonly #appOrigins: AppOrigins;
  readonly #checks: Promise<unknown>[] = [];

  private constructor(gateway: AppGateway, server: ServerSession, appOrigins: AppOrigins) {
    this.gateway = gateway;
    this.server = server;
    this.#appOrigins = appOrigins;
  }

  /** Undefined if server mocking is off. Every link needs its `close()`. */
  static async open(
    { settings, router, appOrigins, isBetweenTests }: Linked,
    workerIndex: number,
  ): Promise<ServerLink | undefined> {
    const { serverMocking: mode, serverProxy, ignoreHTTPSErrors = false } = settings;
    if (!mode) return undefined;
    const { host = '127.0.0.1', bind = '127.0.0.1', port: firstPort } = serverProxy;
    const { AppGateway, ServerSession } = loadServerMocking();
    const gateway = AppGateway.lease({ bind, port: firstPort ? firstPort + workerIndex : 0 });
    const port = await gateway.port.catch(async (error: unknown) => {
      await gateway.release();
      throw error;
    });
    const server = new ServerSession({ mode, router, appOrigins, address: { host, port }, ignoreHTTPSErrors });
    server.screensUntagged = router.policy.screens && !isBetweenTests;
    gateway.sessions.set(server.token, server);
    const link = new ServerLink(gateway, server, appOrigins);
    if (mode === 'hook') router.log.on('response', link.#noticeApp);
    if (mode === 'hook' && server.screensUntagged) await link.#knock(settings.baseURL);
    return link;
  }

  /** The hook knows of a test from its first request on. Without this one, strict mode would miss what the app sends before that. */
  async #knock(baseURL: string | undefined): Promise<void> {
    if (!baseURL?.startsWith('http') || !this.#appOrigins.includes(baseURL)) return;
    const { upstream, headers } = this.server;
    const knock = { method: 'OPTIONS', url: new URL(KNOCK_PATH, baseURL).href, headers, body: bodyOf(null) };
    const { signal, cancel } = deadlineIn(KNOCK_PATIENCE);
    // An app that the test has yet to start hears of it by its first request.
    const response = await upstream.forward(knock, signal).catch(() => undefined);
    cancel();
    if (response) discardBody(response.body);
  }

  /** Has the gateway refuse what the app still sends for this session. */
  refuse(): void {
    this.gateway.sessions.delete(this.server.token);
  }

  /** Resolves once each of the app's answers so far has been checked for the hook. */
  async checked(): Promise<void> {
    await Promise.all(this.#checks);
  }

  close(): Promise<void> {
    return this.gateway.release();
  }

  /** The hook greets us before the app answers, so an answer with no greeting means that it is not loaded. */
  readonly #noticeApp = ({ data, head, outcome, source, resourceType }: Exchange): void => {
    const { coverage } = this.server;
    const native = head?.native;
    if (source !== 'browser' || outcome === 'mocked' || !native || !this.#appOrigins.includes(data.url)) return;
    const isVite = data.url.endsWith('/@vite/client');
    if ((isMemoryCached(resourceType) && !isVite) || native.fromServiceWorker()) return;
    const what = isVite ? 'vite' : resourceType === 'document' ? 'page' : 'data';
    if (!coverage.lacks(data.url, what)) return;
    // A response from a native route has no address.
    const check = unattributed(() => native.serverAddr()).then((address) => {
      if (address) coverage.answered(data.url, what);
    });
    this.#checks.push(check.catch(() => {}));
  };
}
