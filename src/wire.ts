// What the test process and the hook say to each other, beyond the prefix of docs/reference/proxy-protocol.md.

/** On a request to the app: the percent-encoded URL of the test's proxy. */
export const PROXY_HEADER = 'x-playwright-proxy';

/**
 * On a request from the hook. `interim` asks for `100 Continue` as soon as a mock may take the request.
 * An `Unmockable` kind only asks whether the request may leave. `early` asks the same of one that is not yet written,
 * and logs nothing. If it may, it comes again as `sent`, only for the log.
 */
export const HOOK_HEADER = 'x-routewright-hook';

/** On the proxy's answer when it is not the response itself: `pass`, `abort`, `refuse` or `hello`. */
export const ACTION_HEADER = 'x-routewright-action';

/** The detail of an action or report: an id for `pass`, a Node error code for `abort`, a `Report` for a report. */
export const DETAIL_HEADER = 'x-routewright-detail';

/** Sent once for each test and `Host`. Nothing else goes to a proxy until it has answered `hello`. */
export const HELLO_PATH = 'hello';
/** Ends the path of a request to the app that only makes its hook say hello. The app never sees it. */
export const KNOCK_PATH = '.routewright-hello';
/** Followed by the id of a `pass`. The detail is the real response's head, and the body is its body. */
export const REPORT_PATH = 'report/';
/** The detail is what the hook has turned down, as base64 JSON. */
export const NOTICE_PATH = 'notice';
/** The hook cannot serve the test. The detail says why, as base64 JSON. */
export const FAULT_PATH = 'fault';
/** Followed by its URL: may a request that no test caused leave? */
export const UNTAGGED_PATH = 'untagged/';
/** Followed by a host that the app could not resolve. The answer is `pass` if a mock names it, and else `abort`. */
export const LOOK_UP_PATH = 'look-up/';
/** Asks whom a token stands for now, as an `appServer`'s passes from test to test. The answer's detail names the test. */
export const WHOSE_PATH = 'whose';

/** What the hook can log but not answer. It can stop all but a `shadowed` request, which the app's own interceptor has answered. */
export type Unmockable = 'websocket' | 'http2' | 'shadowed';

/** The detail of the answer to a hello, from a test that wants to be asked about the requests that no test caused. */
export const SCREENS_UNTAGGED = 'screens-untagged';

/** In a hello: the `Host` of the request that prompted it and the port that it came in on, with a space between. */
export const SERVING_HEADER = 'x-routewright-serving';

/** The detail of a request that goes to a Unix socket or named pipe, and so stays on the machine. */
export const LOCAL_SOCKET = 'local-socket';

/** The detail of a request of Next.js's dev server that may be its own check for updates. */
export const FROM_NEXT_DEV = 'from-next-dev';

/** A request that the hook turned down for no running test. A notice is a JSON list of these. */
export interface TurnedDown {
  why: 'ended' | 'untagged';
  /** The method and the URL without its query. */
  request: string;
}

export const MAX_HEADER_BYTES = 2 ** 20;
export const MAX_BODY_BYTES = 256 * 2 ** 20;

/** The log keeps no more of a body that is only passing through. */
export const MAX_TAPPED_BYTES = 8 * 2 ** 20;

/** What came of a request that the app sent itself. Travels as base64 JSON. */
export type Report = { status: number; statusText: string; headers: string[] } | { error: string };

/** The `Host` of a request from the hook where the app's request has none of its own. */
export const NO_HOST = 'routewright';

/** In the environment of an `appServer`: the URL of the proxy that all of the process's requests go to. */
export const PROCESS_PROXY_VARIABLE = 'ROUTEWRIGHT_PROXY';

/** What a mocked host resolves to. A guard against request forgery refuses private and reserved addresses, and this is neither. No socket gets to it. */
export const STAND_IN_ADDRESS = '192.0.1.1';
