import { EventEmitter } from 'node:events';
import { checkOptions } from '../../checks/options';
import { framingFor } from './framing';
import { GRAPHQL_SCOPE, toOperationMatch } from './operation-match';
import { checkedResult } from './result';
import { Selections } from './selections';
import type { Outlet } from './shared-streams';
import type { GraphqlOperation } from './types';
import { controlOf } from '../../handlers/route-control';
import type { RouteHandler } from '../../handlers/types';
import { readBatch } from '../../matchers/graphql';
import { Matcher } from '../../matchers/matcher';
import type { Subject } from '../../matchers/subject';
import { CallSite } from '../../playwright/call-site';
import { loadReport } from '../../report/load-report';
import { graphqlSceneOf } from './graphql-scene';
import { asHttp, openTransports } from './transports';
import { atUserLine } from '../../network/at-user-line';
import { MOCK_OPTIONS, registerMock } from '../../network/register-mock';
import type { Session } from '../../session/session';
import type { GraphqlSubscription, MockOptions, WaitOptions } from '../../network/types';
import { wait } from '../../network/wait';

interface Subscriber {
  operation: GraphqlOperation;
  outlet: Outlet;
}

/** `network.graphqlSubscription`. */
export async function registerSubscription(
  session: Session,
  wanted: unknown,
  options: MockOptions,
  site: CallSite,
): Promise<GraphqlSubscription<unknown>> {
  const scene = graphqlSceneOf(session);
  const { match, matcher, description, isByHash } = atUserLine(session, site, () => {
    checkOptions({ times: MOCK_OPTIONS.times, optional: MOCK_OPTIONS.optional }, options);
    const found = toOperationMatch(wanted);
    const own = { ...found.match, url: asHttp(found.match.url) };
    return { ...found, match: own, matcher: new Matcher(own, session.baseURL, { scope: GRAPHQL_SCOPE }) };
  });
  const subscribers: Subscriber[] = [];
  const arrivals = new EventEmitter().setMaxListeners(0);
  const handler: RouteHandler = async (route, given) => {
    const request = given as Subject;
    if (readBatch(request) || (!isByHash && scene.needsText(request))) return route.fallback();
    const operation = scene.operationOf(request);
    const kind = Selections.of(operation)?.operation.operation ?? 'subscription';
    if (kind !== 'subscription' || !controlOf(route).take(request)) return route.fallback();
    const outlet = await scene.streams.open(route, request, framingFor(operation, 'events'));
    subscribers.push({ operation, outlet });
    arrivals.emit('subscriber');
  };
  const transports = openTransports(session, match.url, site);
  const definition = { ...options, matcher, description, handler, takesParts: true, onDispose: transports.close };
  const [mock] = await Promise.all([registerMock(session, () => definition, site), transports.ready]);
  const entry = session.router.mocks.find((one) => one.matcher === matcher)!;

  const listening = (): Subscriber[] => subscribers.filter(({ outlet }) => outlet.isOpen);
  let queue: Promise<unknown> = Promise.resolve();
  /** Calls that were not awaited keep their order. */
  const toEach = (waiting: WaitOptions | undefined, act: (subscriber: Subscriber) => void): Promise<void> => {
    const here = new CallSite();
    const turn = queue.then(async () => {
      do {
        await wait(
          session,
          waiting,
          () => ({
            subject: `a subscriber to the mock at ${site}`,
            source: { items: listening().slice(0, 1), emitter: arrivals, events: ['subscriber'] },
            find: () => listening()[0],
            explain: () =>
              entry.requests.length > 0
                ? 'Each of its subscribers has left, or has been completed.'
                : loadReport().explainUnused(session, entry),
          }),
          here,
        );
      } while (listening().length === 0);
      listening().forEach(act);
    });
    queue = turn.catch(() => {});
    return turn;
  };
  return Object.assign(mock, {
    async send(given: unknown, waiting?: WaitOptions): Promise<void> {
      const here = new CallSite();
      const result = atUserLine(session, here, () => checkedResult(given));
      return toEach(waiting, ({ operation, outlet }) => outlet.send(scene.finish(operation, result, here)));
    },
    complete: (waiting?: WaitOptions) => toEach(waiting, ({ outlet }) => outlet.end()),
  });
}
