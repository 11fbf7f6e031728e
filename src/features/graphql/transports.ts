import type { WebSocketRoute } from '@playwright/test';
import type { UrlMatch } from '../../matchers/match-types';
import { Matcher } from '../../matchers/matcher';
import { compileUrl } from '../../matchers/url';
import type { CallSite } from '../../playwright/call-site';
import { GRAPHQL_PROTOCOLS, GraphqlSocket } from './graphql-socket';
import { SocketEntry } from '../../router/socket-router';
import { graphqlSceneOf } from './graphql-scene';
import type { Session } from '../../session/session';

const POLICY_VIOLATION = 1008;

/** A URL to match, in the form that it has over HTTP. */
export function asHttp<Url extends UrlMatch | undefined>(url: Url): Url {
  return (typeof url === 'string' ? url.replace(/^ws(?=s?:)/, 'http') : url) as Url;
}

/**
 * Brings the operations of graphql-ws, and of graphql-sse's single connection, to the mocks. It lies beneath every
 * other mock, and lets by what is not GraphQL.
 */
export function openTransports(
  session: Session,
  url: UrlMatch | undefined,
  site: CallSite,
): { ready: Promise<unknown>; close(): Promise<void> } {
  const { router, sockets, baseURL } = session;
  const own = url === undefined ? undefined : compileUrl(url, baseURL);
  const isEndpoint = (address: string): boolean =>
    own ? Boolean(own.test(address)) : /\/graphql(\/stream)?\/?$/i.test(new URL(address).pathname);

  const connect = (socket: WebSocketRoute): unknown => {
    const isGraphql = socket.protocols().some((one) => GRAPHQL_PROTOCOLS.includes(one));
    if (isGraphql) return new GraphqlSocket(socket, router);
    if (!sockets.screen(socket.url())) return socket.connectToServer();
    return socket.close({ code: POLICY_VIOLATION, reason: 'Blocked by unmatchedRequests' });
  };
  const wanted = compileUrl(({ href }) => !own || isEndpoint(asHttp(href)), baseURL);
  const socket = new SocketEntry(wanted, connect, site, true);
  socket.isTransport = true;
  sockets.mocks.unshift(socket);

  const admits = (address: string, method: string): boolean =>
    /^(PUT|GET|DELETE)$/.test(method) && isEndpoint(address.replace(/\?(operationId|token)=.*/, ''));
  const { streams } = graphqlSceneOf(session);
  const stream = router.add({
    matcher: new Matcher({}, baseURL, { scope: { admits, outlines: own?.outline && [own.outline] } }),
    description: 'the single connection of graphql-sse',
    handler: (route, request) => streams.serve(route, request),
    isFloor: true,
    isTransport: true,
    optional: true,
    site,
  });
  return {
    ready: Promise.all([session.contexts.intercept(stream), session.contexts.interceptSockets()]),
    close() {
      socket.disposed = true;
      return router.remove(stream);
    },
  };
}
