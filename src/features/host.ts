import type { RequestData } from '../http/request-data';
import type { CallSite } from '../playwright/call-site';
import type { Exchange } from '../router/exchange';
import type { MockDefinition } from '../router/mock-entry';
import type { Mock, WaitOptions } from '../router/mock-types';
import type { Problems } from '../router/problems';
import type { SocketDefinition } from '../router/socket-router';
import type { Wait } from '../router/tally';
import type { Checks } from '../router/traffic-checker';
import type { Carrier } from '../router/verdict';

/**
 * All that a feature has of the test that uses it. A test has one host, so a feature may key its own state by it.
 *
 * A feature is a function that takes the host, the user's line and the user's arguments. It may simply throw for bad
 * input: `network/features.ts` points the error at that line.
 */
export interface FeatureHost {
  readonly baseURL: string | undefined;
  readonly problems: Pick<Problems, 'fail' | 'warn' | 'hints' | 'errors' | 'handlerThrew'>;
  /** Whether a URL is the app's own. */
  isApp(url: string): boolean;
  /** The headers that tie a request to this test, for one that a feature itself sends to the app. */
  identityFor(url: string): Record<string, string>;
  /** The mock is in force for the server when this returns, and for the browser when its promise resolves. */
  mock(definition: MockDefinition): Promise<Mock>;
  socket(definition: SocketDefinition): Promise<AsyncDisposable>;
  /** Puts each request from now on, and its response, to some checks. */
  observe(checks: Checks, site: CallSite): Disposable;
  /** Logs a request that came some other way, as graphql-ws's operations do, and puts it to the mocks. */
  dispatch(request: RequestData, carrierFor: (exchange: Exchange) => Carrier): Promise<void>;
  /** Waits as `waitForRequest` does: with the test's timeout, a step in the trace and an explanation if it fails. */
  wait<Item, Result>(what: Wait<Item, Result>, options: WaitOptions | undefined, site: CallSite): Promise<Result>;
  /** Why no request has matched a mock, with the nearest misses. */
  explainUnused(mock: Mock): Promise<string> | undefined;
}
