import { subjects } from '../assertions/subjects';
import { ANYTHING, checkOptions, FUNCTION } from '../checks/options';
import type { Answer } from '../handlers/types';
import { formatValue } from '../http/masking/format-value';
import type { Match } from '../matchers/match-types';
import { andThen } from '../matchers/maybe-async';
import { CallSite } from '../playwright/call-site';
import type { Exchange } from '../router/exchange';
import { adoptRoutes } from './adopt-routes';
import { checkEvent, eventValue, Listeners } from './events';
import { findRequests, waitForRequest, waitForResponse } from './find-requests';
import { featureMethods, useMswHandlers } from './features';
import { hostOf } from './host';
import { atUserLine } from './at-user-line';
import { registerMock } from './register-mock';
import { defineRoute } from '../router/route-definition';
import { registerSocket } from './register-socket';
import { unroute, unrouteAll } from './unroute';
import type { Session } from '../session/session';
import type { MockOptions, Network } from './types';
import { wait } from './wait';

/** The public face of a session. Its methods need no `this`, so they can be destructured. */
export function networkOf(session: Session): Network {
  const { router, baseURL } = session;
  const listeners = new Listeners(router);
  const host = hostOf(session);
  useMswHandlers(session, host);
  session.contexts.onAttach.push((context) => adoptRoutes(context, session));
  session.keepMocks();

  const register = (method?: string): Network['route'] =>
    ((match: Match, answer?: Answer, options?: MockOptions) =>
      registerMock(session, () => defineRoute({ match, answer }, { baseURL, method }, options))) as Network['route'];

  const network: Network = {
    route: register(),
    get: register('GET'),
    post: register('POST'),
    put: register('PUT'),
    patch: register('PATCH'),
    delete: register('DELETE'),
    head: register('HEAD'),
    options: register('OPTIONS'),
    unroute: (match, answer) => unroute(session, router.mocks, match, answer),
    unrouteAll: (options) =>
      unrouteAll(
        session,
        router.mocks.filter(({ definition }) => !definition.permanent),
        options,
      ),
    routeWebSocket: (match, handler, options) => registerSocket(session, match, handler, options),
    ...featureMethods(session, host),

    requests: (match = {}) => new CallSite().run(() => findRequests(session, match)),
    waitForRequest: (match, options) => waitForRequest(session, match, options),
    waitForResponse: (match, options) => waitForResponse(session, match, options),
    waitForEvent(event, given = {}) {
      const options = typeof given === 'function' ? { predicate: given } : given;
      const { predicate = () => true, timeout } = options;
      return wait(session, { timeout }, () => {
        checkEvent(event);
        checkOptions({ timeout: ANYTHING, predicate: FUNCTION }, options);
        return {
          subject: `a "${event}" event`,
          source: { items: [], emitter: router.log, events: [event] },
          find(exchange: Exchange) {
            const value = eventValue(event, exchange);
            return andThen(predicate(value), (holds) => (holds ? value : undefined));
          },
          explain: () => undefined,
        };
      });
    },
    on(event, listener) {
      listeners.add(event, listener, { once: false });
      return network;
    },
    once(event, listener) {
      listeners.add(event, listener, { once: true });
      return network;
    },
    off(event, listener) {
      listeners.remove(event, listener);
      return network;
    },

    attach: async (context) =>
      atUserLine(session, new CallSite(), () => {
        const isContext = typeof context?.storageState === 'function' && ('pages' in context || 'fetch' in context);
        if (isContext) return session.contexts.attach(context);
        throw new TypeError(
          `attach() takes a BrowserContext, such as page.context(), or an APIRequestContext, received ${formatValue(context?.constructor?.name)}.`,
        );
      }),
    serverHeaders() {
      if (session.server ?? session.app) return { ...session.server?.headers };
      throw new CallSite().error(
        "serverHeaders() needs the serverMocking option: 'hook', 'next-testmode' or 'proxy-header'.",
      );
    },
  };
  subjects.set(network, { kind: 'network', scene: session });
  return network;
}
