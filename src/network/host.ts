import { subjects } from '../assertions/subjects';
import type { FeatureHost } from '../features/host';
import { loadReport } from '../report/load-report';
import { TrafficChecker } from '../router/traffic-checker';
import type { Session } from '../session/session';
import { addMock } from './register-mock';
import { addSocket } from './register-socket';
import { wait } from './wait';

export function hostOf(session: Session): FeatureHost {
  const { router, appOrigins } = session;
  return {
    baseURL: session.baseURL,
    problems: router.problems,
    isApp: (url) => appOrigins.includes(url),
    identityFor: (url) => (appOrigins.includes(url) ? { ...session.server?.headers } : {}),
    mock: (definition) => addMock(session, definition),
    socket: (definition) => addSocket(session, definition),
    observe(checks, site) {
      const checker = new TrafficChecker(router, checks, site);
      session.checkers.push(checker);
      return checker;
    },
    dispatch(data, carrierFor) {
      const exchange = router.log.open({ source: 'browser', resourceType: 'websocket', data });
      return router.handle(exchange, carrierFor(exchange));
    },
    wait: (what, options, site) => wait(session, options, () => what, site),
    explainUnused(handle) {
      const subject = subjects.get(handle);
      return subject?.kind === 'mock' ? loadReport().explainUnused(session, subject.mock) : undefined;
    },
  };
}
