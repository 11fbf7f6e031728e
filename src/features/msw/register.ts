import { Matcher } from '../../matchers/matcher';
import { compileUrl } from '../../matchers/url';
import type { CallSite } from '../../playwright/call-site';
import type { Mock } from '../../router/mock-types';
import type { FeatureHost } from '../host';
import type { MswHandler } from './handler';
import { mswMock, sortMswHandlers } from './msw';
import { type MswSocketHandler, mswSocketMock } from './msw-socket';

/** `network.use`, and the `mswHandlers` option. */
export function registerMsw(host: FeatureHost, site: CallSite, ...handlers: MswHandler[]): Promise<Mock> {
  const { baseURL } = host;
  const { requests, sockets } = sortMswHandlers(handlers);
  const { match, members, scope, handler, description } = mswMock(requests, baseURL, host.identityFor);
  const matcher = new Matcher(match, baseURL, { scope });
  const lookalikes = members.map((member) => new Matcher(member.match, baseURL));
  const socket = sockets.length > 0 ? registerSockets(host, site, sockets) : undefined;
  const mock = host.mock({
    site,
    matcher,
    handler,
    description,
    lookalikes,
    memberNames: members.map(({ name }) => name),
    optional: requests.length === 0,
    onDispose: async () => (await socket)?.[Symbol.asyncDispose](),
  });
  return Promise.all([mock, socket]).then(() => mock);
}

function registerSockets(host: FeatureHost, site: CallSite, handlers: MswSocketHandler[]): Promise<AsyncDisposable> {
  const onError = (error: unknown): void => host.problems.handlerThrew(error, site, 'a WebSocket');
  const { match, handler } = mswSocketMock(handlers, host.baseURL, onError);
  return host.socket({ url: compileUrl(match, host.baseURL), handler, site, optional: true });
}
