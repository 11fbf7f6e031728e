import type { Matcher } from '../matchers/matcher';
import type { Mismatch } from '../matchers/mismatch';
import type { Subject } from '../matchers/subject';
import { Exchange } from '../router/exchange';
import type { MockEntry } from '../router/mock-entry';
import { type SocketEntry, socketLabel } from '../router/socket-router';
import type { Waiting } from '../router/walk';
import { mismatchLines, whyPassedOver, whyUnnamed, whyUnseen } from './causes';
import { closest, compare, compareMock, type Comparison, describeBeside, ranked } from './closest';
import { isNearMiss, NEAR } from './near-miss';
import { paragraphs } from './paragraphs';
import { globFor, leftOverLine, pasteLine, socketPasteLine } from './paste-line';
import type { Scene } from './scene';

const MAX_LATEST = 10;

/** Undefined if none is close enough to have been meant for it. */
export async function closestMock(scene: Scene, exchange: Exchange): Promise<Comparison<MockEntry> | undefined> {
  const mocks = scene.router.mocks.filter(({ definition }) => !definition.isTransport);
  const all = await ranked(mocks, (mock) => compareMock(mock, exchange.request));
  return all.find((one) => isNearMiss(scene, one.candidate, exchange, one));
}

/** Undefined if none is close enough to be what it was meant for. */
export async function closestRequest(scene: Scene, mock: MockEntry): Promise<Comparison<Exchange> | undefined> {
  const all = await ranked(scene.router.log.exchanges, (exchange) => compareMock(mock, exchange.request));
  return all.find((one) => isNearMiss(scene, mock, one.candidate, one));
}

/** `found` is its closest mock. */
export async function explainUnmatched(
  scene: Scene,
  exchange: Exchange,
  found: Comparison<MockEntry> | undefined,
): Promise<string> {
  const { unmockable, label, data } = exchange;
  if (unmockable) {
    return paragraphs(
      `${label} is ${unmockable}, which no mock can answer.`,
      `To let it through, add ${globFor(data.url, scene)} to the allowRequests option.`,
      whyUnnamed(scene, exchange),
    );
  }

  const { leftOver, escape } = exchange.walk;
  if (leftOver && exchange.unmatched) {
    return paragraphs(`No mock answered ${leftOver.join(', ')} in the GraphQL batch ${label}.`, [
      `Mock it:   ${leftOverLine(exchange.request, leftOver, scene)}`,
      allowIt(scene, data.url),
    ]);
  }

  return paragraphs(
    `No mock answered ${label}.`,
    escape && `It reached the real server, as it is ${escape.what}.\n${escape.fix}`,
    found && [
      `Closest mock, at ${found.candidate.site}:`,
      `  ${await describeBeside(found.candidate, exchange.request)}`,
      ...reasons(found.mismatches, found.candidate, exchange),
    ],
    [
      `Mock it:   ${pasteLine(exchange.request, scene)}`,
      ...(exchange.unmatched ? [allowIt(scene, exchange.data.url)] : []),
    ],
    found ? undefined : whyUnnamed(scene, exchange),
  );
}

export async function explainUnmatchedSocket(scene: Scene, url: string): Promise<string> {
  if (scene.sockets.ofWorkers.has(url)) {
    return paragraphs(
      `No mock answered ${socketLabel(url)}: a worker opened it, or a page that was loaded before the test, or it is a WebSocketStream, and mocks do not reach those. With networkDriver 'proxy' they do.`,
      allowIt(scene, url),
    );
  }
  const mocks = scene.sockets.mocks.filter(({ isTransport }) => !isTransport);
  const nearest = await closest(mocks, async (mock) => (mock.url.test(url) ? [] : mock.url.explain(url)));
  const found = nearest && nearest.distance < NEAR ? nearest : undefined;
  const late = ['  The mock was registered after the socket opened, or had been disposed.'];
  return paragraphs(
    `No mock answered ${socketLabel(url)}.`,
    found && [
      `Closest mock, at ${found.candidate.site}:`,
      `  ${found.candidate.url.description}`,
      ...(found.mismatches.length > 0 ? mismatchLines(found.mismatches) : late),
    ],
    [`Mock it:   ${socketPasteLine(url, scene)}`, allowIt(scene, url)],
  );
}

export async function explainUnused(scene: Scene, mock: MockEntry): Promise<string> {
  const found = await closestRequest(scene, mock);
  return paragraphs(await describeUnused(scene, mock, found), found?.mismatches.length !== 0 && whyUnseen(scene));
}

/** `found` is its closest request. */
export async function describeUnused(
  scene: Scene,
  mock: MockEntry,
  found: Comparison<Exchange> | undefined,
): Promise<string> {
  const heading = `The mock at ${mock.site} was never requested:`;
  if (!found) {
    const { length } = scene.router.log.exchanges;
    return paragraphs(
      [heading, `  ${mock.description}`],
      length === 0 ? 'No request was made at all.' : 'No request was like it.',
    );
  }
  const { candidate: exchange, mismatches } = found;
  const isUnanswered = mismatches.length > 0 && !exchange.walk.answeredBy;
  return paragraphs(
    [heading, `  ${await describeBeside(mock, exchange.request)}`],
    ['Closest request:', `  ${exchange.label}`, ...reasons(mismatches, mock, exchange)],
    isUnanswered && `Mock it:   ${pasteLine(exchange.request, scene)}`,
  );
}

export function explainUnusedSocket(mock: SocketEntry): string {
  return paragraphs(
    [`The WebSocket mock at ${mock.site} was never connected to:`, `  ${mock.url.description}`],
    'A WebSocket mock applies only to documents loaded after it. Register it before page.goto().',
  );
}

/** Why none of these requests is the one wanted. */
export async function explainAbsence(scene: Scene, matcher: Matcher, requests: Subject[]): Promise<string> {
  const found = await closest(requests, (request) => compare(matcher, request));
  if (!found) return paragraphs('No request was made at all.', whyUnseen(scene));
  // A function says no more than no, so none of them is closer than another.
  const isRefused = found.mismatches.some(({ problem }) => problem === 'returned false');
  if (isRefused && !matcher.url) {
    const latest = requests.slice(-MAX_LATEST).map((request) => `  ${labelWithAnswer(Exchange.of(request))}`);
    return paragraphs([`The function returned false. The latest requests, of ${requests.length}:`, ...latest]);
  }
  const exchange = Exchange.of(found.candidate);
  const urlDiffers = found.mismatches.some(({ field }) => /^(url|origin|path|source)$/.test(field));
  return paragraphs(
    [
      `Closest request, of ${requests.length}:`,
      `  ${exchange.label}`,
      ...(exchange.walk.answeredBy ? [`  answered by the mock at ${exchange.walk.answeredBy.site}`] : []),
      ...(found.mismatches.length > 0
        ? mismatchLines(found.mismatches)
        : ['  It matches, but it went out before the wait began, or has had no response.']),
    ],
    urlDiffers && whyUnseen(scene),
  );
}

/** Such as `GET https://api.example.test/a (sent by the browser): 503 from the mock at a.spec.ts:7`. */
export function labelWithAnswer({ label, head, failure, walk }: Exchange): string {
  const status = (head ?? walk.given)?.status;
  if (status === undefined) return `${label}: ${failure ?? 'no response yet'}`;
  return `${label}: ${status}${walk.answeredBy ? ` from the mock at ${walk.answeredBy.site}` : ''}`;
}

export function explainStalled(exchange: Exchange, { mock, reason }: Waiting): string {
  if (reason) return `${exchange.label} was still pending in the mock at ${mock.site}, waiting for ${reason}.`;
  return (
    `The handler of the mock at ${mock.site} never settled its route for ${exchange.label}.\n` +
    'Call route.fulfill(), abort(), continue() or fallback() on every path.'
  );
}

function reasons(mismatches: Mismatch[], mock: MockEntry, exchange: Exchange): string[] {
  return mismatches.length > 0 ? mismatchLines(mismatches) : [`  ${whyPassedOver(mock, exchange)}`];
}

function allowIt({ appOrigins }: Scene, url: string): string {
  const note = appOrigins.includes(url) ? ", whose list replaces the default of allowing the app's own origins" : '';
  return `Or allow it with the allowRequests option${note}.`;
}
