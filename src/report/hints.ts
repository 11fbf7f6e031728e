import type { CallSite } from '../playwright/call-site';
import type { Exchange } from '../router/exchange';
import type { TurnedDown } from '../wire';
import { whyUnnamed } from './causes';
import { isNear } from './closest';
import { closestMock, explainStalled, explainUnmatched, explainUnused, explainUnusedSocket } from './explain';
import { pasteLine } from './paste-line';
import type { Scene } from './scene';

/** Of each kind. More would bury the test's own error. */
const MAX_HINTS = 5;
const MAX_EXAMINED = 100;

/** To be taken before the pages close, which ends every request. */
export function stalledRequests({ router }: Scene): string[] {
  const stalled = router.log.exchanges.filter(
    ({ walk: { waitingIn }, ended }) => waitingIn && !(ended && waitingIn.reason),
  );
  return stalled.slice(0, MAX_HINTS).map((exchange) => explainStalled(exchange, exchange.walk.waitingIn!));
}

export function unusedMocks({
  router,
  sockets,
}: Scene): { site: CallSite; explain: (scene: Scene) => Promise<string> }[] {
  return [
    ...router.mocks
      .filter((mock) => mock.requests.length === 0 && !mock.definition.optional)
      .map((mock) => ({ site: mock.site, explain: (scene: Scene) => explainUnused(scene, mock) })),
    ...sockets.mocks
      .filter((mock) => mock.connections.length === 0 && !mock.definition.optional)
      .map((mock) => ({ site: mock.site, explain: async () => explainUnusedSocket(mock) })),
  ];
}

/** What may lie behind a test's failure, whatever the options are. */
export async function hints(scene: Scene): Promise<string[]> {
  const unused = unusedMocks(scene).slice(0, MAX_HINTS);
  const found = await Promise.all(unused.map(({ explain }) => explain(scene)));
  let room = MAX_HINTS;
  for (const exchange of missedRequests(scene).slice(-MAX_EXAMINED)) {
    const paste = pasteLine(exchange.request, scene.baseURL);
    if (room === 0 || found.some((hint) => hint.includes(paste))) continue;
    if (!exchange.data.url.startsWith('http') || exchange.walk.matchedBy.length > 0) continue;
    const nearest = await closestMock(scene, exchange);
    if (!callsThirdParty(scene, exchange) && !isNear(nearest)) continue;
    found.push(await explainUnmatched(scene, exchange, nearest));
    room--;
  }
  const unnamed = new Set(scene.router.log.exchanges.flatMap((exchange) => whyUnnamed(scene, exchange) ?? []));
  return [
    ...found,
    ...[...unnamed].slice(0, MAX_HINTS),
    ...turnedDown(scene),
    ...[...scene.router.problems.hints].slice(-MAX_HINTS),
  ];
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

function missedRequests({ router }: Scene): Exchange[] {
  const missed = router.log.exchanges.filter(
    ({ walk, unmatched }) => !walk.answeredBy && !unmatched && !walk.waitingIn,
  );
  return [...new Map(missed.map((exchange) => [exchange.label, exchange])).values()];
}

function callsThirdParty({ appOrigins }: Scene, { resourceType, data, response, request }: Exchange): boolean {
  // What a native route fulfilled has a response, but no time at which it was sent.
  const sent = !response || request.timing().requestStart >= 0;
  return sent && /^(fetch|xhr|eventsource)$/.test(resourceType) && !appOrigins.includes(data.url);
}
