import { subjects } from '../assertions/subjects';
import type { Contract, LoggedRequest } from '../http/request-types';
import { CallSite } from '../playwright/call-site';
import { loadReport } from '../report/load-report';
import type { MockEntry } from '../router/mock-entry';
import type { SocketEntry } from '../router/socket-router';
import type { Session } from '../session/session';
import type { Mock, WebSocketMock } from './types';
import { wait } from './wait';

/** What a test holds of a mock that it has registered. */
export function mockHandle<C extends Contract>(session: Session, mock: MockEntry): Mock<C> {
  let yielded = 0;
  const dispose = (): Promise<void> => {
    const site = new CallSite();
    return session.router.remove(mock).catch((error: unknown) => Promise.reject(site.blame(error)));
  };
  const handle: Mock = {
    get requests() {
      return [...mock.requests];
    },
    get lastRequest() {
      return mock.requests.at(-1);
    },
    waitForRequest: (options) =>
      wait(session, options, () => ({
        subject: `a request to the mock at ${mock.site}`,
        source: {
          items: mock.requests.slice(yielded, yielded + 1),
          emitter: mock,
          events: ['request'],
        },
        find: (): LoggedRequest | undefined => (yielded < mock.requests.length ? mock.requests[yielded++] : undefined),
        explain: () => loadReport().explainUnused(session, mock),
      })),
    dispose,
    [Symbol.asyncDispose]: dispose,
  };
  subjects.set(handle, { kind: 'mock', scene: session, mock });
  return handle as Mock<C>;
}

/** The same for a WebSocket mock. */
export function socketHandle(session: Session, mock: SocketEntry): WebSocketMock {
  let yielded = 0;
  const dispose = async (): Promise<void> => {
    mock.disposed = true;
  };
  const handle: WebSocketMock = {
    get frames() {
      return [...mock.frames];
    },
    waitForConnection: (options) =>
      wait(session, options, () => ({
        subject: `a connection to the WebSocket mock at ${mock.site}`,
        source: { items: mock.connections.slice(yielded), emitter: mock, events: ['connection'] },
        find: () => (yielded < mock.connections.length ? mock.connections[yielded++] : undefined),
        explain: () => (mock.connections.length === 0 ? loadReport().explainUnusedSocket(mock) : undefined),
      })),
    dispose,
    [Symbol.asyncDispose]: dispose,
  };
  subjects.set(handle, { kind: 'socket', scene: session, mock });
  return handle;
}
