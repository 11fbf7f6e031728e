import type { BrowserContext } from '@playwright/test';
import type { RequestData } from '../http/request-data';
import type { Outline } from '../matchers/url';
import type { MockEntry } from '../router/mock-entry';
import type { Router } from '../router/router';
import type { SocketRouter } from '../router/socket-router';
import type { Upstream } from '../router/verdict';
import type { HandOver } from './hand-over';
import type { RequestWatcher } from './request-watcher';

/** What the drivers of one browser context share. */
export interface DriverContext {
  context: BrowserContext;
  router: Router;
  sockets: SocketRouter;
  native: NativeRouting;
  watcher: RequestWatcher;
  upstream: Upstream;
  /** Adds the test's identity to a request for the app, and returns any other as it is. */
  tag(data: RequestData): RequestData;
}

/** A driver that gets a request after Playwright's routes, or with no route at all. */
export interface LowerDriver {
  /** Makes sure that it gets the URLs with these outlines. */
  pause(...outlines: Outline[]): Promise<unknown>;
  /** Makes sure that a mock sees its requests with no route, even for a URL that is cached. */
  cover(mock: MockEntry): Promise<void>;
  /** To be called as soon as the user's `unrouteAll` has taken every route. */
  restore?(): Promise<unknown>;
  stop(): Promise<void>;
}

/** Playwright's own methods, past any wrapper. */
export type NativeRouting = Pick<BrowserContext, 'route' | 'unroute'>;

export type LowerDriverMaker = (shared: DriverContext, handOver: HandOver) => LowerDriver;
