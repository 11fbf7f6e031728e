import type { CallSite } from '../playwright/call-site';
import type { Exchange } from '../router/exchange';
import type { MockEntry } from '../router/mock-entry';
import type { TurnedDown } from '../wire';
import { whyUnnamed, whyUnseen } from './causes';
import {
  closestMock,
  closestRequest,
  describeUnused,
  explainStalled,
  explainUnmatched,
  explainUnused,
  explainUnusedSocket,
} from './explain';
import { isDataRequest, isSlip } from './near-miss';
import type { Scene } from './scene';

/** Of each kind. More would bury the test's own error. */
const MAX_HINTS = 5;
const MAX_MOCKS_EXAMINED = 20;
const MAX_REQUESTS_EXAMINED = 100;

/** Whether the test itself called from there, and not a fixture or a hook that it shares with others. */
type IsOwn = (site: CallSite) => boolean;

interface Hint {
  text: string;
  /** How far its mock is from its request. Undefined if it has only one of the two. */
  distance: number | undefined;
}

/** To be taken before the pages close, which ends every request. */
export function stalledRequests({ router }: Scene): string[] {
  const stalled = router.log.exchanges.filter(
    ({ walk: { waitingIn }, ended }) => waitingIn && !(ended && waitingIn.reason),
  );
  return stalled.slice(0, MAX_HINTS).map((exchange) => explainStalled(exchange, exchange.walk.waitingIn!));
}

export function unusedMocks(scene: Scene): { site: CallSite; explain: (scene: Scene) => Promise<string> }[] {
  return [
    ...unusedOf(scene).map((mock) => ({ site: mock.site, explain: () => explainUnused(scene, mock) })),
    ...unusedSockets(scene).map((mock) => ({ site: mock.site, explain: async () => explainUnusedSocket(mock) })),
  ];
}

/** What may lie behind a test's failure, whatever the options are. The likeliest cause comes first. */
export async function hints(scene: Scene, isOwn: IsOwn): Promise<string[]> {
  const explained = new Set<string>();
  const ofMocks = await unusedMockHints(scene, isOwn, explained);
  const ofRequests = await missedRequestHints(scene, isOwn, explained);
  const nearMisses = [...ofMocks, ...ofRequests].filter(({ distance }) => distance !== undefined);
  const idle = ofMocks.filter(({ distance }) => distance === undefined);
  const realCalls = ofRequests.filter(({ distance }) => distance === undefined);
  const sockets = unusedSockets(scene).filter(({ site }) => isOwn(site));
  const unnamed = new Set(scene.router.log.exchanges.flatMap((exchange) => whyUnnamed(scene, exchange) ?? []));
  const unseen = idle.length > 0 ? whyUnseen(scene) : undefined;
  const kinds = [
    nearMisses.toSorted((a, b) => a.distance! - b.distance!).map(({ text }) => text),
    [...scene.router.problems.hints].slice(-MAX_HINTS),
    turnedDown(scene),
    [...idle.map(({ text }) => text), ...sockets.map(explainUnusedSocket)],
    unseen ? [unseen] : [],
    realCalls.map(({ text }) => text),
    [...unnamed],
  ];
  return kinds.flatMap((kind) => kind.slice(0, MAX_HINTS));
}

/**
 * A shared mock is there for whichever test needs it, so it is named only beside a request that missed it.
 * This adds the label of each request that it speaks of to `explained`.
 */
async function unusedMockHints(scene: Scene, isOwn: IsOwn, explained: Set<string>): Promise<Hint[]> {
  const found: Hint[] = [];
  const own = unusedOf(scene).filter(({ site }) => isOwn(site));
  for (const mock of own.slice(0, MAX_MOCKS_EXAMINED)) {
    const near = await closestRequest(scene, mock);
    if (near) explained.add(near.candidate.label);
    found.push({ text: await describeUnused(scene, mock, near), distance: near?.distance });
  }
  return found;
}

async function missedRequestHints(scene: Scene, isOwn: IsOwn, explained: Set<string>): Promise<Hint[]> {
  const found: Hint[] = [];
  for (const exchange of missedRequests(scene).slice(-MAX_REQUESTS_EXAMINED)) {
    if (explained.has(exchange.label)) continue;
    const closest = await closestMock(scene, exchange);
    const near = closest && (isOwn(closest.candidate.site) || isSlip(closest)) ? closest : undefined;
    if (!near && !callsThirdParty(scene, exchange)) continue;
    found.push({ text: await explainUnmatched(scene, exchange, near), distance: near?.distance });
  }
  return found;
}

function unusedOf({ router }: Scene): MockEntry[] {
  return router.mocks.filter((mock) => mock.requests.length === 0 && !mock.definition.optional);
}

function unusedSockets({ sockets }: Scene): Scene['sockets']['mocks'] {
  return sockets.mocks.filter((mock) => mock.connections.length === 0 && !mock.definition.optional);
}

const WHY_TURNED_DOWN: Record<TurnedDown['why'], string> = {
  ended:
    'The app was refused these requests, as the test whose work they were had ended. A timer or cache that one test started may be what this test needs: appServer gives it to the running test.',
  untagged:
    'The app had these requests blocked, as no test caused them and ROUTEWRIGHT_UNTAGGED is "block". Allow their hosts in ROUTEWRIGHT_UNTAGGED_ALLOW, or mock them with appServer.',
};

function turnedDown({ server }: Scene): string[] {
  return Object.entries(WHY_TURNED_DOWN).flatMap(([why, heading]) => {
    const requests = new Set(server?.turnedDown.flatMap((notice) => (notice.why === why ? notice.request : [])));
    return requests.size > 0 ? [heading, ...[...requests].slice(-MAX_HINTS)].join('\n  ') : [];
  });
}

/** Assets come first, as the last are examined and a page may load hundreds of those. */
function missedRequests({ router }: Scene): Exchange[] {
  const byLabel = new Map(router.log.exchanges.filter(isMissed).map((exchange) => [exchange.label, exchange]));
  return [...byLabel.values()].toSorted((a, b) => Number(isDataRequest(a)) - Number(isDataRequest(b)));
}

/** Strict mode tells of what it objects to by itself. */
function isMissed({ walk, unmatched, data }: Exchange): boolean {
  if (unmatched || !data.url.startsWith('http')) return false;
  return !walk.answeredBy && !walk.waitingIn && walk.matchedBy.length === 0;
}

function callsThirdParty({ appOrigins }: Scene, exchange: Exchange): boolean {
  const { data, response, request } = exchange;
  // What a native route fulfilled has a response, but no time at which it was sent.
  const wasSent = !response || request.timing().requestStart >= 0;
  return wasSent && isDataRequest(exchange) && !appOrigins.includes(data.url);
}
