import { shortenList } from '../http/masking/format-value';
import { isLoopback } from '../http/urls';
import { describeMismatch, fixesFor, type Mismatch } from '../matchers/mismatch';
import type { Exchange } from '../router/exchange';
import type { MockEntry } from '../router/mock-entry';
import type { Scene } from './scene';

const MAX_MISMATCHES = 10;

const WRONG_PART: Record<string, string> = {
  method: 'Wrong method: only the method differs.',
  origin: 'Wrong origin: only the scheme, host or port differs. Relative globs resolve against baseURL.',
  query: 'Wrong query: only the query string differs.',
};

/** Indented lines that say what differs, and name the cause if it is a usual one. */
export function mismatchLines(mismatches: Mismatch[]): string[] {
  const lines = [...shortenList(mismatches.map(describeMismatch), MAX_MISMATCHES), ...fixesFor(mismatches)];
  const [part = '', ...others] = new Set(mismatches.map(({ field }) => field.split(/[.[]/, 1)[0]!));
  if (others.length === 0 && Object.hasOwn(WRONG_PART, part)) lines.push(WRONG_PART[part]!);
  if (mismatches.some(({ field }) => field === 'query')) {
    lines.push('A glob with a "?" must match all of the query. Use { url, query } to match a part.');
  }
  return lines.map((line) => `  ${line}`);
}

/** Why a mock did not answer a request that it matches. */
export function whyPassedOver(mock: MockEntry, exchange: Exchange): string {
  const { ended, definition } = mock;
  if (exchange.unmockable) return `The request is ${exchange.unmockable}, which no mock can answer.`;
  if (exchange.walk.matchedBy.includes(mock))
    return 'It matched, but the mock fell back or only records. Give it an answer.';
  if (exchange.id < mock.since) {
    return 'The mock was registered after the request went out. Await it before the action that sends the request.';
  }
  if (ended?.by === 'times') return `The mock's times: ${definition.times} was already used up.`;
  if (ended && exchange.id >= ended.at) return 'The mock had already been disposed.';
  if (!mock.covers(exchange)) return 'The mock is narrowed to a page, and the request did not come from that page.';
  if (exchange.walk.escape) return 'It matched, but the request could not be intercepted.';
  if (exchange.walk.answeredBy) {
    const kind = exchange.walk.answeredBy.definition.page && !definition.page ? 'page' : 'newer';
    return `The mock is shadowed by a ${kind} mock, at ${exchange.walk.answeredBy.site}, which answered first. Call route.fallback() there, or dispose it.`;
  }
  if (exchange.response?.fromServiceWorker()) {
    return (
      "A service worker answered the request before any mock could see it. Set serviceWorkers: 'block', unless it is MSW's, whose " +
      'worker.start() would then reject: leave that call out in tests, and give its handlers to the mswHandlers option.'
    );
  }
  if (exchange.routed)
    return 'The mock passed it over: an MSW handler with { once: true } is used up, or a mock above changed the request.';
  if (!exchange.head)
    return 'The request never reached the mocks: the browser still had it, or a native route held or aborted it.';
  return 'A native page.route() or context.route() handled the request first. Use network.route() there, or turn on adoptRoutes.';
}

/** Why a request might not be in the log at all. */
export function whyUnseen({ server, app }: Scene): string | undefined {
  if (app) return undefined;
  if (!server) {
    return "If the app's server sends this request, note that serverMocking is off. Start the server with the appServer option, or set serverMocking to 'hook', 'next-testmode' or 'proxy-header'.";
  }
  if (server.contacted || server.mode === 'hook') return undefined;
  const setUp =
    server.mode === 'next-testmode'
      ? 'has experimental.testProxy set in its Next.js config'
      : 'prefixes its URLs with the x-playwright-proxy header';
  return `No request came from the server. Check that the app ${setUp}, and that appOrigins covers it.`;
}

/** For a server's call to another port of this machine, which may be a second part of the app. */
export function whyUnnamed(
  { appOrigins, server }: Scene,
  { source, data, isLocal, walk }: Exchange,
): string | undefined {
  const { origin, hostname } = new URL(data.url);
  if (
    !server ||
    source !== 'server' ||
    isLocal ||
    walk.answeredBy ||
    !isLoopback(hostname) ||
    (appOrigins.named && appOrigins.includes(data.url))
  )
    return undefined;
  return `If ${origin} is part of your app, add it to the appOrigins option, so that its own requests meet the mocks too.`;
}
