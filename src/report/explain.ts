import type { Matcher } from '../matchers/matcher';
import type { Mismatch } from '../matchers/mismatch';
import type { Subject } from '../matchers/subject';
import { Exchange } from '../router/exchange';
import type { MockEntry } from '../router/mock-entry';
import { type SocketEntry, socketLabel } from '../router/socket-router';
import type { Waiting } from '../router/walk';
import { mismatchLines, whyPassedOver, whyUnnamed, whyUnseen } from './causes';
import { closest, compare, compareMock, type Comparison, describeBeside, isNear } from './closest';
import { paragraphs } from './paragraphs';
import { pasteLine, socketPasteLine } from './paste-line';
import type { Scene } from './scene';

export function closestMock({ router }: Scene, exchange: Exchange): Promise<Comparison<MockEntry> | undefined> {
  const mocks = router.mocks.filter(({ definition }) => !definition.isTransport);
  return closest(mocks, (mock) => compareMock(mock, exchange.request));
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
      `To let it through, add '${data.url.split('?', 1)[0]}' to the allowRequests option.`,
      whyUnnamed(scene, exchange),
    );
  }

  const { leftOver, escape } = exchange.walk;
  if (leftOver && exchange.unmatched) {
    return paragraphs(`No mock answered ${leftOver.join(', ')} in the GraphQL batch ${label}.`, [
      `Mock it:   await network.graphql('${leftOver[0]}', { data: {} });`,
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
      `Mock it:   ${pasteLine(exchange.request, scene.baseURL)}`,
      ...(exchange.unmatched ? [allowIt(scene, exchange.data.url)] : []),
    ],
    isNear(found) ? undefined : whyUnnamed(scene, exchange),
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
  const found = await closest(mocks, async (mock) => (mock.url.test(url) ? [] : mock.url.explain(url)));
  const late = ['  The mock was registered after the socket opened, or had been disposed.'];
  return paragraphs(
    `No mock answered ${socketLabel(url)}.`,
    found && [
      `Closest mock, at ${found.candidate.site}:`,
      `  ${found.candidate.url.description}`,
      ...(found.mismatches.length > 0 ? mismatchLines(found.mismatches) : late),
    ],
    [`Mock it:   ${socketPasteLine(url)}`, allowIt(scene, url)],
  );
}

export async function explainUnused(scene: Scene, mock: MockEntry): Promise<string> {
  const found = await closest(scene.router.log.exchanges, (exchange) => compareMock(mock, exchange.request));
  const missed = found && isNear(found) && found.mismatches.length > 0 && !found.candidate.walk.answeredBy;
  return paragraphs(
    [
      `The mock at ${mock.site} was never requested:`,
      `  ${found ? await describeBeside(mock, found.candidate.request) : mock.description}`,
    ],
    found
      ? ['Closest request:', `  ${found.candidate.label}`, ...reasons(found.mismatches, mock, found.candidate)]
      : 'No request was made at all.',
    missed && `Mock it:   ${pasteLine(found.candidate.request, scene.baseURL)}`,
    found?.mismatches.length !== 0 && whyUnseen(scene),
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
