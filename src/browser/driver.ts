import type { BrowserContext } from '@playwright/test';
import type { RequestData } from '../http/request-data';
import type { Outline } from '../matchers/url';
import type { MockEntry } from '../router/mock-entry';
import type { Router } from '../router/router';
import type { SocketRouter } from '../router/socket-router';
import type { Upstream } from '../router/verdict';
import type { AssetCache } from './assets/asset-cache';
import type { Targets } from './chromium/targets';
import type { RepeatedHeaders } from './playwright-routes/repeated-headers';
import type { RouteList } from './playwright-routes/route-list';
import type { Preflights } from './preflights';
import type { Pairing } from './reports/pair';
import type { RollCall } from './reports/roll-call';
import type { UnreportedSenders } from './unreported-senders';

/** One way to bring a context's requests to the router. It intercepts no sooner and no more than it is asked to. */
export interface Driver {
  readonly pairing: Pairing;
  /** `tagged` are the app's URLs, which need the test's identity. */
  start(tagged: Outline[]): Promise<unknown>;
  /** Makes sure that the requests which a mock may match reach the router. */
  cover(mock: MockEntry): Promise<unknown>;
  /** The same for every request, as strict mode needs. */
  coverAll(): Promise<unknown>;
  coverSockets(): Promise<unknown>;
  /** Runs just before the user adds one of Playwright's own routes to the context. */
  beforeNativeRoute(): Promise<unknown>;
  /** Resolves once the log has all that the context's pages have sent. */
  catchUp(): Promise<unknown>;
  /** Runs before Playwright takes back the context that it gave a test. */
  leavePages(): Promise<unknown>;
  /** Takes its listeners off the context. It goes on intercepting. */
  unwrap(): void;
  stop(): Promise<unknown>;
}

export type DriverMaker = (parts: DriverParts) => Driver;

/** What a driver is given. None of it knows which driver it serves. */
export interface DriverParts {
  readonly context: BrowserContext;
  readonly router: Router;
  readonly sockets: SocketRouter;
  readonly routes: RouteList;
  readonly rollCall: RollCall;
  readonly senders: UnreportedSenders;
  readonly preflights: Preflights;
  readonly repeated: RepeatedHeaders;
  readonly upstream: Upstream;
  /** Only in Chromium. */
  readonly targets: Targets | undefined;
  /** Only under `cacheAssets`. */
  readonly assets: AssetCache | undefined;
  /** Whether another network has the context by now. What still comes here is that one's to decide. */
  isReplaced(): boolean;
  /** Adds the test's identity to a request for the app, and returns any other as it is. */
  tag(data: RequestData): RequestData;
}

/** What has a request's bytes after Playwright's routes, or with no route at all: DevTools or the proxy. */
export interface Holder {
  /** Resolves once it is sure to get the URLs with these outlines, and all that it was asked for before. */
  watch(...outlines: Outline[]): Promise<unknown>;
}
