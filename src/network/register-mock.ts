import { type Check, checkOptions, oneOf, wholeNumber } from '../checks/options';
import { type MswHandler, mswMock, sortMswHandlers } from '../features/msw/msw';
import { mswSocketMock } from '../features/msw/msw-socket';
import { toHandler } from '../handlers/reply';
import type { Answer } from '../handlers/types';
import type { Match } from '../matchers/match-types';
import { Matcher } from '../matchers/matcher';
import { compileUrl } from '../matchers/url';
import { CallSite } from '../playwright/call-site';
import { showStep } from '../playwright/step';
import type { MockDefinition } from '../router/mock-entry';
import { SocketEntry } from '../router/socket-router';
import { atUserLine } from './at-user-line';
import { mockHandle } from './handles';
import type { Session } from '../session/session';
import type { Mock, MockOptions } from './types';

/** A step costs several times what a registration does, and a trace gains nothing from hundreds of them. */
const MAX_STEPS = 25;

export const MOCK_OPTIONS = {
  times: wholeNumber(1),
  page: ['a Page', (page) => typeof (page as { goto?: unknown } | null)?.goto === 'function'],
  optional: oneOf(true, false),
} satisfies Record<string, Check>;

/** The mock is in force for the server when this returns, and for the browser when its promise resolves. */
export async function registerMock(
  session: Session,
  define: (site: CallSite) => Omit<MockDefinition, 'site'>,
  site = new CallSite(),
): Promise<Mock> {
  const { router } = session;
  const mock = atUserLine(session, site, () => router.add({ ...define(site), site }));
  const pending = [session.contexts.intercept(mock)];
  if (session.sockets.mocks.length > 0) pending.push(session.contexts.interceptSockets());
  const ready = Promise.all(pending);
  await (router.mocks.length <= MAX_STEPS ? showStep(`Mock ${mock.description}`, site, ready) : ready);
  return mockHandle(session, mock);
}

export function defineRoute(
  session: Session,
  given: { match: Match; answer: Answer | undefined },
  options: MockOptions = {},
  dialect?: { method?: string; exact?: boolean; baseURL?: string },
): Omit<MockDefinition, 'site'> {
  checkOptions(MOCK_OPTIONS, options);
  return {
    ...options,
    given,
    matcher: new Matcher(given.match, dialect?.baseURL ?? session.baseURL, dialect),
    handler: toHandler(given.answer),
    onlyWatches: given.answer === undefined,
  };
}

export function defineMsw(
  session: Session,
  handlers: readonly MswHandler[],
  site: CallSite,
): Omit<MockDefinition, 'site'> {
  const { baseURL, router, sockets: socketRouter } = session;
  const { requests, sockets } = sortMswHandlers(handlers);
  const identify = (url: string): Record<string, string> =>
    (session.appOrigins.includes(url) && session.server?.headers) || {};
  const { match, members, scope, ...rest } = mswMock(requests, baseURL, identify);
  let socket: SocketEntry | undefined;
  if (sockets.length > 0) {
    const onError = (error: unknown): void => router.problems.handlerThrew(error, site, 'a WebSocket');
    const { match: wanted, handler } = mswSocketMock(sockets, baseURL, onError);
    socket = new SocketEntry(compileUrl(wanted, baseURL), handler, site, true);
    socketRouter.mocks.push(socket);
  }
  return {
    ...rest,
    matcher: new Matcher(match, baseURL, { scope }),
    lookalikes: members.map((member) => new Matcher(member.match, baseURL)),
    memberNames: members.map(({ name }) => name),
    optional: requests.length === 0,
    async onDispose() {
      if (socket) socket.disposed = true;
    },
  };
}
