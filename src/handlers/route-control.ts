import type { BrowserContext } from '@playwright/test';
import type { RawResponse } from '../http/raw-response';
import type { Subject } from '../matchers/subject';
import type { RouteHandler } from './types';

/** What the built-in helpers may ask of the router, beyond the public `Route`. */
export interface RouteControl {
  /** Stands for the mock that is running, as a key for per-mock state. */
  readonly mock: object;
  /** Marks the request as pending on purpose, so that it is not reported as a forgotten route. */
  waitingFor(reason: string): void;
  /** Runs a handler first on the request that a redirect leads to. */
  onRedirect(handler: RouteHandler): void;
  warn(message: string): void;
  /** Fails the test, as if the handler had thrown this. */
  fail(error: unknown): void;
  /** Resolves when the request is over, in whatever way. */
  ended(): Promise<void>;
  /** The browser context that sent the request, if one did. */
  readonly context: BrowserContext | undefined;
  /** As `route.fulfill()`, for a response that is ready to send. */
  send(response: RawResponse): Promise<void>;
  /** Notes that the answer comes from a recording. */
  replays(entry: string): void;
  /** The request as it would be with only this in its body. */
  partOf(postData: unknown): Subject;
  /** Counts a part against a mock that takes parts. False once the mock is used up. */
  take(part: Subject): boolean;
  /** As `route.next()`, for the named parts that the mock did not take: `unmatchedRequests` applies to them. */
  passOn(postData: unknown, names: string[]): Promise<Response>;
}

export const CONTROL = Symbol('route control');

export function controlOf(route: object): RouteControl {
  const control = (route as { [CONTROL]?: RouteControl })[CONTROL];
  if (control) return control;
  throw new TypeError('This helper needs a routewright route. Use it with network.route(), or turn on adoptRoutes.');
}

/** The request ended under a handler's feet: aborted by a mock beneath, given up by its sender, or outlived its test. */
export class RequestEndedError extends Error {
  readonly errorCode: string;

  constructor(message: string, errorCode = 'aborted') {
    super(message);
    this.errorCode = errorCode;
  }
}
