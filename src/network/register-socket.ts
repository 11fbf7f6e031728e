import type { WebSocketRoute } from '@playwright/test';
import { checkOptions } from '../checks/options';
import { formatValue } from '../http/masking/format-value';
import type { UrlMatch } from '../matchers/match-types';
import { compileUrl } from '../matchers/url';
import { CallSite } from '../playwright/call-site';
import { showStep } from '../playwright/step';
import { MOCK_OPTIONS } from '../router/mock-options';
import { type SocketDefinition, SocketEntry } from '../router/socket-router';
import type { Session } from '../session/session';
import { atUserLine } from './at-user-line';
import { socketHandle } from './handles';
import type { MockOptions, WebSocketMock } from './types';

/** `network.routeWebSocket`. */
export async function registerSocket(
  session: Session,
  match: UrlMatch,
  handler: (socket: WebSocketRoute) => unknown,
  options: Pick<MockOptions, 'optional'> = {},
): Promise<WebSocketMock> {
  const site = new CallSite();
  const url = atUserLine(session, site, () => {
    checkOptions({ optional: MOCK_OPTIONS.optional }, options);
    if (typeof handler !== 'function')
      throw new TypeError(`The handler must be a function, received ${formatValue(handler)}.`);
    const wanted = typeof match === 'string' ? match.replace(/^http(?=s?:)/, 'ws') : match;
    return compileUrl(wanted, session.baseURL?.replace(/^http/, 'ws'));
  });
  const adding = addSocket(session, { url, handler, site, optional: options.optional ?? false });
  return showStep(`Mock WebSocket ${url.description}`, site, adding);
}

export async function addSocket(session: Session, definition: SocketDefinition): Promise<WebSocketMock> {
  const mock = new SocketEntry(definition);
  session.sockets.add(mock);
  await session.contexts.interceptSockets();
  return socketHandle(session, mock);
}
