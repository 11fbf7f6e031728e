import { randomUUID } from 'node:crypto';
import { headerText } from '../../http/header-text';
import { formatValue, shortenList } from '../../http/masking/format-value';
import type { NetworkRequest } from '../../http/request-types';
import { BODY_GAPS } from '../../http/unseen';
import { escapeGlob } from '../../matchers/glob-tokens';
import type { RequestMatch } from '../../matchers/match-types';
import type { Scope } from '../../matchers/matcher';
import { DATA, type Subject } from '../../matchers/subject';
import type { RouteHandler } from '../../handlers/types';
import { type Identify, isBypassed, withBypass, withoutMarker } from './bypass';
import { isMswHandler, type MswHandler } from './handler';
import { type HandlerInfo, scopeOfHandlers } from './msw-scope';
import type { MswSocketHandler } from './msw-socket';

const MAX_NAMED = 3;

interface Member {
  name: string;
  match: RequestMatch;
}

interface Resolution {
  request: Request;
  resolutionContext: { baseUrl: string | undefined; quiet: true };
}

interface MswRequestHandler {
  info: HandlerInfo;
  isUsed: boolean;
  options?: { once?: boolean };
  reset?(): void;
  test(args: Resolution): Promise<boolean>;
  run(args: Resolution & { requestId: string }): Promise<{ response?: Response } | null>;
}

export function sortMswHandlers(handlers: readonly MswHandler[]): {
  requests: MswRequestHandler[];
  sockets: MswSocketHandler[];
} {
  for (const handler of handlers) {
    if (isMswHandler(handler)) continue;
    const hint = Array.isArray(handler) ? 'an array. Spread it: network.use(...handlers)' : formatValue(handler);
    throw new TypeError(`Expected an MSW handler, received ${hint}.`);
  }
  // In releases of MSW whose handlers have no kind, only those for requests have `info`.
  const isSocket = (handler: object): boolean =>
    'kind' in handler ? handler.kind === 'websocket' : !('info' in handler);
  const sockets = handlers.filter(isSocket).flatMap((handler) => [handler, ...siblingsOf(handler).filter(isSocket)]);
  return {
    requests: handlers.filter((handler) => !isSocket(handler)) as MswRequestHandler[],
    sockets: [...new Set(sockets)] as MswSocketHandler[],
  };
}

/**
 * A GraphQL subscription needs a second handler, which speaks its protocol. MSW keeps that under a symbol.
 * Private API: `kSiblingHandlers`. Held by e2e/features/msw, "runs MSW 3's GraphQL subscriptions".
 */
function siblingsOf(handler: MswHandler): MswHandler[] {
  const key = Object.getOwnPropertySymbols(handler).find(({ description }) => description === 'kSiblingHandlers');
  return key ? (Reflect.get(handler, key) as MswHandler[]) : [];
}

/**
 * A GraphQL handler takes no base URL, and resolves its link against `location` as it begins to run.
 * Private API: MSW reading `location`. Held by e2e/features/msw, "resolves a relative graphql.link".
 */
function atLocation<Result>({ resolutionContext }: Resolution, run: () => Result): Result {
  if ('location' in globalThis || !resolutionContext.baseUrl) return run();
  Object.defineProperty(globalThis, 'location', { value: new URL(resolutionContext.baseUrl), configurable: true });
  try {
    return run();
  } finally {
    Reflect.deleteProperty(globalThis, 'location');
  }
}

/**
 * Runs handlers as one mock. It calls them directly, not through MSW's request pipeline,
 * whose process-wide cookie store would carry cookies from one test to the next.
 */
export function mswMock(
  handlers: MswRequestHandler[],
  baseURL: string | undefined,
  identify: Identify,
): { match: RequestMatch; handler: RouteHandler; description: string; members: Member[]; scope: Scope } {
  for (const handler of handlers) {
    // Private API: a handler's `reset()` and `options`. Held by e2e/features/msw, "a generator starts afresh" and "no
    // once state or cookie".
    handler.reset?.();
    handler.isUsed = false;
  }
  const resolution = (request: NetworkRequest): Resolution => ({
    request: toFetchRequest(request),
    resolutionContext: { baseUrl: baseURL ?? new URL(request.url()).origin, quiet: true },
  });

  return {
    description: `MSW: ${shortenList(
      handlers.map(({ info }) => info.header),
      MAX_NAMED,
    ).join(', ')}`,
    members: handlers.flatMap((handler) => lookalike(handler).map((match) => ({ name: handler.info.header, match }))),
    scope: scopeOfHandlers(handlers.map(({ info }) => info)),
    match: {
      async where(request) {
        const args = resolution(request);
        for (const handler of handlers) {
          if (!(handler.isUsed && handler.options?.once) && (await atLocation(args, () => handler.test(args))))
            return true;
        }
        return false;
      },
    },
    async handler(route, request) {
      const { accept, ...others } = request.headers();
      // The app itself has called `bypass()`.
      if (isBypassed(accept)) return route.continue({ headers: { ...others, accept: withoutMarker(accept) } });
      const args = { ...resolution(request), requestId: randomUUID() };
      for (const handler of handlers) {
        const response = (await withBypass(identify, () => atLocation(args, () => handler.run(args))))?.response;
        if (!response) continue;
        if (response.type === 'error') return route.abort('failed');
        const passthrough = response.headers.get('x-msw-intention') === 'passthrough';
        return passthrough ? route.continue() : route.fulfill({ response });
      }
      return route.fallback();
    },
  };
}

function toFetchRequest(request: NetworkRequest): Request {
  const method = request.method();
  const url = Object.assign(new URL(request.url()), { username: '', password: '' });
  const { headers } = (request as Subject)[DATA];
  // MSW percent-decodes cookies, and would take the bytes of any other text for Latin-1.
  const cookie = headers.cookie && { cookie: headerText(headers.cookie).replace(/\P{ASCII}+/gu, encodeURIComponent) };
  const init = { method, headers: { ...headers, ...cookie }, signal: request.signal() };
  if (method === 'GET' || method === 'HEAD') return new Request(url, init);
  if (request.bodyState() === 'available') return new Request(url, { ...init, body: request.postDataBuffer() });

  const error = new Error(`The body cannot be read: it was ${BODY_GAPS.withheld.why}.`);
  const body = new ReadableStream({ pull: (controller) => controller.error(error) }, { highWaterMark: 0 });
  const withheld = new Request(url, { ...init, body, duplex: 'half' });
  return Object.defineProperty(withheld, 'formData', { value: async () => request.formData() });
}

/** Roughly what a handler matches, for explaining a near miss. */
function lookalike({ info: { method, path, operationName } }: MswRequestHandler): RequestMatch[] {
  if (typeof operationName === 'string') return [{ graphql: operationName }];
  if (typeof path !== 'string' && !(path instanceof RegExp)) return [];
  const url = typeof path === 'string' ? escapeGlob(path).replaceAll('\\*', '**').replaceAll('/\\:', '/:') : path;
  return [{ url, method: typeof method === 'string' ? method : undefined }];
}
