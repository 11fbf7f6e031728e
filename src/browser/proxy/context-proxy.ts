import type { BrowserContext } from '@playwright/test';
import { isLoopback } from '../../http/urls';
import type { NetworkSettings } from '../../playwright/context-options';
import { ForwardProxy, type ProxiedSocket, type ProxyListener } from '../../proxy/forward-proxy';
import { passOn } from '../../proxy/pass-on';
import { Passage } from '../../proxy/passage';
import type { ProxiedRequest } from '../../proxy/proxied-request';
import { machineProxy } from '../../upstream/dial';
import { reachOf } from '../browser-upstream';
import { ApiCalls } from './api-calls';
import type { HostRules } from './host-rules';

/** The forward proxy of one browser context. It lives as long as that, and passes everything on while no driver listens. */
export class ContextProxy implements ProxyListener {
  readonly passage: Passage;
  /** The last one gets the traffic. */
  readonly drivers: ProxyListener[] = [];
  readonly #apiCalls: ApiCalls;
  #server!: ForwardProxy;

  private constructor(settings: NetworkSettings, { resolve }: HostRules) {
    const reach = reachOf(settings);
    // With no proxy of its own, a browser takes the machine's.
    if (!settings.proxy)
      reach.proxyFor = (url) => (isLoopback(url.hostname) ? undefined : machineProxy(process.env, url));
    this.passage = new Passage({ ...reach, resolve });
    this.#apiCalls = new ApiCalls(reach);
  }

  static async listen(settings: NetworkSettings, hostRules: HostRules): Promise<ContextProxy> {
    const proxy = new ContextProxy(settings, hostRules);
    proxy.#server = await ForwardProxy.listen(proxy);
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
    this.passage.close();
    this.#apiCalls.close();
  }

  request(given: ProxiedRequest): void {
    const request = { ...given, abort: given.cancel };
    const driver = this.drivers.at(-1);
    if (this.#apiCalls.includes(request)) this.#apiCalls.pass(request);
    else if (driver) driver.request(request);
    else passOn(request, this.passage, {}).catch(request.abort);
  }

  socket(proxied: ProxiedSocket): void {
    const driver = this.drivers.at(-1);
    if (driver) driver.socket(proxied);
    else this.passage.splice(proxied).catch(() => proxied.socket.destroy());
  }
}
