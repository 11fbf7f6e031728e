import type { BrowserContext } from '@playwright/test';
import type { NetworkSettings } from '../../playwright/context-options';
import { newCredentials, type ProxyCredentials } from '../../transport/forward-proxy/credentials';
import { ForwardProxy, type ProxyListener } from '../../transport/forward-proxy/forward-proxy';
import { passOn } from '../../transport/forward-proxy/pass-on';
import { UpstreamClient } from '../../transport/upstream/upstream-client';
import type { ProxiedRequest } from '../../transport/forward-proxy/proxied-request';
import { type ProxiedSocket, splice } from '../../transport/forward-proxy/upgrade';
import { hasLogin, machineProxyHasLogin } from '../../transport/upstream/dial';
import { browsersReachOf } from '../browser-upstream';
import { MARK_HEADER } from '../playwright-routes/marks';
import { ApiCalls } from './api-calls';
import type { HostRules } from '../host-rules';

/** The forward proxy of one browser context. It lives as long as that, and passes everything on while no driver listens. */
export class ContextProxy implements ProxyListener {
  readonly client: UpstreamClient;
  /** The last one gets the traffic. */
  readonly listeners: ProxyListener[] = [];
  /** Set if it holds a secret of the user's, and so serves only a client that has these. */
  readonly credentials: ProxyCredentials | undefined;
  readonly #apiCalls: ApiCalls;
  #server!: ForwardProxy;

  private constructor(settings: NetworkSettings, { resolve }: HostRules) {
    const reach = browsersReachOf(settings);
    const hasPassword = settings.proxy ? hasLogin(settings.proxy) : machineProxyHasLogin(process.env);
    this.credentials = hasPassword || settings.clientCertificates?.length ? newCredentials() : undefined;
    this.client = new UpstreamClient({ ...reach, resolve, isBrowsers: true });
    this.#apiCalls = new ApiCalls(reach);
  }

  static async listen(settings: NetworkSettings, hostRules: HostRules): Promise<ContextProxy> {
    const proxy = new ContextProxy(settings, hostRules);
    proxy.#server = await ForwardProxy.listen(proxy, { credentials: proxy.credentials, isBrowsers: true });
    return proxy;
  }

  get port(): number {
    return this.#server.port;
  }

  serve(context: BrowserContext): void {
    this.#apiCalls.watch(context.request, this.port);
    context.once('close', () => this.close());
  }

  close(): void {
    this.#server.close();
    this.client.close();
    this.#apiCalls.close();
  }

  request(given: ProxiedRequest): void {
    const request = { ...given, abort: given.cancel };
    const driver = this.listeners.at(-1);
    if (this.#apiCalls.includes(request)) this.#apiCalls.pass(request);
    else if (driver) driver.request(request);
    else passOn(request, this.client, { removed: [MARK_HEADER] }).catch(request.abort);
  }

  socket(proxied: ProxiedSocket): void {
    const driver = this.listeners.at(-1);
    if (driver) driver.socket(proxied);
    else splice(proxied, this.client).catch(() => proxied.socket.destroy());
  }
}
