import { EventEmitter } from 'node:events';
import { checkOptions, MILLISECONDS } from '../../checks/options';
import { framingFor } from './framing';
import { GRAPHQL_SCOPE, toOperationMatch } from './operation-match';
import { checkedResult } from './result';
import { Selections } from './selections';
import type { Outlet } from './shared-streams';
import type { GraphqlOperation, GraphqlSubscription } from './types';
import { controlOf } from '../../handlers/route-control';
import type { RouteHandler } from '../../handlers/types';
import { readBatch } from '../../matchers/graphql';
import { Matcher } from '../../matchers/matcher';
import type { Subject } from '../../matchers/subject';
import { CallSite } from '../../playwright/call-site';
import { MOCK_OPTIONS } from '../../router/mock-options';
import type { MockOptions, WaitOptions } from '../../router/mock-types';
import type { Wait } from '../../router/tally';
import type { FeatureHost } from '../host';
import { GraphqlScene } from './scene';
import { asHttp, openTransports } from './transports';

interface Subscriber {
  operation: GraphqlOperation;
  outlet: Outlet;
}

/** `network.graphqlSubscription`. */
export async function registerSubscription(
  host: FeatureHost,
  site: CallSite,
  wanted: unknown,
  options: MockOptions = {},
): Promise<GraphqlSubscription<unknown>> {
  checkOptions({ times: MOCK_OPTIONS.times, optional: MOCK_OPTIONS.optional }, options);
  const { match, description, isByHash } = toOperationMatch(wanted);
  const url = asHttp(match.url);
  const matcher = new Matcher({ ...match, url }, host.baseURL, { scope: GRAPHQL_SCOPE });
  const scene = GraphqlScene.of(host);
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
  const transports = openTransports(host, url, site);
  const definition = { ...options, site, matcher, description, handler, takesParts: true, onDispose: transports.close };
  const [mock] = await Promise.all([host.mock(definition), transports.ready]);

  const listening = (): Subscriber[] => subscribers.filter(({ outlet }) => outlet.isOpen);
  const subscriberWait = (): Wait<Subscriber, Subscriber> => ({
    subject: `a subscriber to the mock at ${site}`,
    source: { items: [], emitter: arrivals, events: ['subscriber'] },
    find: () => listening()[0],
    explain: () =>
      mock.requests.length > 0 ? 'Each of its subscribers has left, or has been completed.' : host.explainUnused(mock),
  });
  let queue: Promise<unknown> = Promise.resolve();
  /** Calls that were not awaited keep their order. */
  const toEach = (waiting: WaitOptions | undefined, act: (subscriber: Subscriber) => void): Promise<void> => {
    const here = new CallSite();
    const turn = queue.then(async () => {
      here.run(() => checkOptions({ timeout: MILLISECONDS }, waiting ?? {}));
      while (listening().length === 0) await host.wait(subscriberWait(), waiting, here);
      listening().forEach(act);
    });
    queue = turn.catch(() => {});
    return turn;
  };
  return Object.assign(mock, {
    async send(given: unknown, waiting?: WaitOptions): Promise<void> {
      const here = new CallSite();
      const result = here.run(() => checkedResult(given));
      return toEach(waiting, ({ operation, outlet }) => outlet.send(scene.finish(operation, result, here)));
    },
    complete: (waiting?: WaitOptions) => toEach(waiting, ({ outlet }) => outlet.end()),
  });
}
