import type { UrlMatch } from '../../matchers/match-types';
import { Matcher } from '../../matchers/matcher';
import { compileUrl } from '../../matchers/url';
import type { CallSite } from '../../playwright/call-site';
import type { FeatureHost } from '../host';
import { GRAPHQL_PROTOCOLS, GraphqlSocket } from './graphql-socket';
import { GraphqlScene } from './scene';

/** A URL to match, in the form that it has over HTTP. */
export function asHttp<Url extends UrlMatch | undefined>(url: Url): Url {
  return (typeof url === 'string' ? url.replace(/^ws(?=s?:)/, 'http') : url) as Url;
}

/**
 * Brings the operations of graphql-ws, and of graphql-sse's single connection, to the mocks. It lies beneath every
 * other mock, and lets by what is not GraphQL.
 */
export function openTransports(
  host: FeatureHost,
  url: UrlMatch | undefined,
  site: CallSite,
): { ready: Promise<unknown>; close(): Promise<void> } {
  const { baseURL } = host;
  const own = url === undefined ? undefined : compileUrl(url, baseURL);
  const isEndpoint = (address: string): boolean =>
    own ? Boolean(own.test(address)) : /\/graphql(\/stream)?\/?$/i.test(new URL(address).pathname);

  const socket = host.socket({
    url: compileUrl(({ href }) => !own || isEndpoint(asHttp(href)), baseURL),
    protocols: GRAPHQL_PROTOCOLS,
    looksOwn: (address) => /graphql/i.test(address),
    handler: (route) => new GraphqlSocket(route, host),
    optional: true,
    site,
  });

  const admits = (address: string, method: string): boolean =>
    /^(PUT|GET|DELETE)$/.test(method) && isEndpoint(address.replace(/\?(operationId|token)=.*/, ''));
  const { streams } = GraphqlScene.of(host);
  const stream = host.mock({
    matcher: new Matcher({}, baseURL, { scope: { admits, outlines: own?.outline && [own.outline] } }),
    description: 'the single connection of graphql-sse',
    handler: (route, request) => streams.serve(route, request),
    isFloor: true,
    isTransport: true,
    isSilent: true,
    optional: true,
    site,
  });
  const ready = Promise.all([socket, stream]);
  return {
    ready,
    async close() {
      for (const transport of await ready) await transport[Symbol.asyncDispose]();
    },
  };
}
