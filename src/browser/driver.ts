import type { BrowserContext } from '@playwright/test';
import type { RequestData } from '../http/request-data';
import type { Outline } from '../matchers/url';
import type { Router } from '../router/router';
import type { SocketRouter } from '../router/socket-router';
import type { Upstream } from '../router/verdict';
import type { AssetCache } from './assets/asset-cache';
import type { BrowserCache } from './proxy/browser-cache';
import type { KeptByRoutes } from './route/id-pairing';
import type { Pairing } from './proxy/proxy-pairing';
import type { Preflights } from './preflights';
import type { RepeatedHeaders } from './playwright-routes/repeated-headers';
import type { Senders } from './unreported-senders';

/** What the drivers of one browser context share. */
export interface DriverParts {
  context: BrowserContext;
  router: Router;
  sockets: SocketRouter;
  pairing: Pairing;
  /** Only where requests have Chromium's ids. */
  kept: KeptByRoutes | undefined;
  senders: Senders;
  cache: BrowserCache;
  /** Set under `cacheAssets`. */
  assets: AssetCache | undefined;
  preflights: Preflights;
  repeated: RepeatedHeaders;
  upstream: Upstream;
  /** Set once another network has the context. What still comes here is that one's to decide. */
  isReplaced: boolean;
  /** Adds the test's identity to a request for the app, and returns any other as it is. */
  tag(data: RequestData): RequestData;
}

/** A driver that holds a request's bytes: after Playwright's routes, or with no route at all. */
export interface Holder {
  /** Resolves once it is sure to get the URLs with these outlines, and all that it was asked for before. */
  watch(...outlines: Outline[]): Promise<unknown>;
  stop(): Promise<void>;
}

export type HolderMaker = (parts: DriverParts) => Holder;
