import { isDeepStrictEqual } from 'node:util';
import type { WebSocketRoute } from '@playwright/test';
import { type Check, checkOptions, oneOf, wholeNumber } from '../../checks/options';
import { type MswHandler, mswMock, sortMswHandlers } from '../../handlers/msw/msw';
import { mswSocketMock } from '../../handlers/msw/msw-socket';
import { toHandler } from '../../handlers/reply';
import type { Answer } from '../../handlers/types';
import { formatValue } from '../../http/masking/format-value';
import type { Match, UrlMatch } from '../../matchers/match-types';
import { Matcher } from '../../matchers/matcher';
import { compileUrl } from '../../matchers/url';
import { CallSite } from '../../playwright/call-site';
import { showStep } from '../../playwright/step';
import type { MockDefinition, MockEntry } from '../../router/mock-entry';
import { SocketEntry } from '../../router/socket-router';
import { mockHandle, socketHandle } from '../handles';
import type { Session } from '../../session/session';
import type { Mock, MockOptions, WebSocketMock } from '../types';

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
  };
}

export function defineMsw(
  session: Session,
  handlers: readonly MswHandler[],
  site: CallSite,
): Omit<MockDefinition, 'site'> {
  const { baseURL, router, sockets: socketRouter } = session;
  const { requests, sockets } = sortMswHandlers(handlers);
  const { match, members, scope, ...rest } = mswMock(requests, baseURL);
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

export async function registerSocket(
  session: Session,
  match: UrlMatch,
  handler: (socket: WebSocketRoute) => unknown,
  options: Pick<MockOptions, 'optional'> = {},
): Promise<WebSocketMock> {
  const site = new CallSite();
  const mock = atUserLine(session, site, () => {
    checkOptions({ optional: MOCK_OPTIONS.optional }, options);
    if (typeof handler !== 'function')
      throw new TypeError(`The handler must be a function, received ${formatValue(handler)}.`);
    const url = typeof match === 'string' ? match.replace(/^http(?=s?:)/, 'ws') : match;
    return new SocketEntry(
      compileUrl(url, session.baseURL?.replace(/^http/, 'ws')),
      handler,
      site,
      options.optional ?? false,
    );
  });
  session.sockets.mocks.push(mock);
  await showStep(`Mock WebSocket ${mock.url.description}`, site, session.contexts.interceptSockets());
  return socketHandle(session, mock);
}

export async function unroute(session: Session, mocks: MockEntry[], match: unknown, answer: unknown): Promise<void> {
  const chosen = mocks.filter(({ definition: { given } }) => {
    return given && sameMatch(given.match, match) && (answer === undefined || isDeepStrictEqual(given.answer, answer));
  });
  await Promise.all(chosen.map((mock) => session.router.remove(mock)));
}

export async function unrouteAll(
  session: Session,
  mocks: MockEntry[],
  options: { behavior?: string } = {},
): Promise<void> {
  const site = new CallSite();
  atUserLine(undefined, site, () => checkOptions({ behavior: oneOf('wait', 'ignoreErrors', 'default') }, options));
  const running = mocks.flatMap((mock) => [...mock.running]);
  if (options.behavior === 'ignoreErrors') for (const invocation of running) invocation.ignoreErrors = true;
  await Promise.all(mocks.map((mock) => session.router.remove(mock)));
  if (options.behavior === 'wait') await Promise.all(running.map(({ done }) => done));
}

/** A `URLPattern` has no own properties, so any two would count as deeply equal. */
function sameMatch(left: unknown, right: unknown): boolean {
  const isPattern = typeof left === 'object' && left !== null && 'pathname' in left;
  return isPattern ? left === right : isDeepStrictEqual(left, right);
}

/** Points what `work` throws at the user's line. With a session, that must still be open. */
export function atUserLine<Result>(session: Session | undefined, site: CallSite, work: () => Result): Result {
  try {
    if (session?.router.closed) throw new Error('This network has been disposed: its test has ended.');
    return work();
  } catch (error) {
    throw site.blame(error);
  }
}
