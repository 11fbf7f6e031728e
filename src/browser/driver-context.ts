import type { BrowserContext } from '@playwright/test';
import type { RequestData } from '../http/request-data';
import type { Router } from '../router/router';
import type { Upstream } from '../router/verdict';
import type { RequestWatcher } from './request-watcher';

/** What the drivers of one browser context share. */
export interface DriverContext {
  context: BrowserContext;
  router: Router;
  watcher: RequestWatcher;
  upstream: Upstream;
  /** Adds the test's identity to a request for the app, and returns any other as it is. */
  tag(data: RequestData): RequestData;
}
