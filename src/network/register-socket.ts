import type { WebSocketRoute } from '@playwright/test';
import { checkOptions } from '../checks/options';
import { formatValue } from '../http/masking/format-value';
import type { UrlMatch } from '../matchers/match-types';
import { compileUrl } from '../matchers/url';
import { CallSite } from '../playwright/call-site';
import { showStep } from '../playwright/step';
import { SocketEntry } from '../router/socket-router';
import type { Session } from '../session/session';
import { atUserLine } from './at-user-line';
import { socketHandle } from './handles';
import type { MockOptions, WebSocketMock } from './types';
import { MOCK_OPTIONS } from './register-mock';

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
