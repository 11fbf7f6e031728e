import type { RouteHandler } from '../handlers/types';
import type { HeaderList } from '../http/headers';
import type { RequestData } from '../http/request-data';
import type { MockEntry } from './mock-entry';

/** The chain's notes on a request's way through the mocks. */
export interface Walk {
  readonly matchedBy: MockEntry[];
  answeredBy?: MockEntry;
  usedNetwork: boolean;
  /** Such as `entry 3 of api.har`, if that is what answered. */
  recording?: string;
  /** Set if `cacheAssets` answered, with or without asking the server whether its copy still holds. */
  cached?: 'fresh' | 'revalidated';
  /** The operations of a GraphQL batch that were left when the mocks had taken theirs. */
  leftOver?: string[];
  /** The mock whose handler has yet to settle the route, and why, if it said. */
  waitingIn?: Waiting;
  /** The request as the page made it, if one of Playwright's own routes has changed its URL or method. */
  beforeNativeRoutes?: RequestData;
  /** Its headers as the last of the mocks, or the network beneath them, got them. */
  lastHeaders?: Record<string, string>;
  /** How the mocks have changed its headers, for the target of its redirect. Undefined is a header that they removed. */
  headerEdits?: Record<string, string | undefined>;
  /** The headers that a route gave Playwright, which puts them on each later hop whatever its origin. */
  repeatedHeaders?: Record<string, string>;
  /** The response that a mock or the proxy gave, which the browser may yet keep from its page. */
  given?: { status: number; headers: HeaderList };
  /** Set if it reached the network without being put to the mocks. */
  escape?: Escape;
  /** Set if a mock has asked for its frame, its worker or its type. */
  askedForSender?: boolean;
  /** A handler that wants the request that this one is redirected to. */
  followUp?: { mock: MockEntry; handler: RouteHandler };
}

/** Why a request cannot be put to the mocks. */
export interface Escape {
  /** Follows the words "it is". */
  what: string;
  /** The way out, as a sentence. */
  fix: string;
}

export interface Waiting {
  mock: MockEntry;
  reason?: string;
}
