import { isUtf8 } from 'node:buffer';
import { decodeFully } from '../http/encoding';
import { JsonDocument } from '../http/json-document';
import { formatValue } from '../http/masking/format-value';
import { inUtf8 } from '../http/media-type';
import { forbidsBody } from '../http/raw-response';
import { isRedirect } from '../http/redirects';
import type { Contract, NetworkRequest } from '../http/request-types';
import { checkOverrides } from './check-reply';
import { controlOf } from './route-control';
import type { RequestOverrides, Route, RouteHandler } from './types';

type Edit<Value, C extends Contract> = (
  value: Value,
  request: NetworkRequest<C>,
) => Value | void | Promise<Value | void>;

/**
 * Edits, or returns a replacement for, the JSON that the mocks beneath or the network give.
 * @example modifyJson<User>((user) => { user.plan = 'pro'; })
 */
export function modifyJson<C extends Contract = Contract>(edit: Edit<C['response'], C>): RouteHandler<C>;
export function modifyJson<Json>(edit: Edit<Json, Contract>): RouteHandler;
export function modifyJson(edit: Edit<unknown, Contract>): RouteHandler {
  checkFunction('modifyJson', edit);
  return afterRedirects<Contract>(async (response, route) => {
    const request = route.request();
    if (forbidsBody(response.status) || request.method() === 'HEAD') return route.fulfill({ response });
    const { status, headers } = response;
    const { body } = decodeFully({ status, headers: [...headers], body: Buffer.from(await response.arrayBuffer()) });
    const encoding = isUtf8(body) ? 'utf8' : 'latin1';
    const text = body.toString(encoding);
    const document = JsonDocument.parse(text);
    if (!document) throw new Error(`modifyJson: the response (status ${status}) is not JSON: ${formatValue(text)}`);
    const replacement = await edit(document.value, request);
    const edited = document.write(replacement === undefined ? document.value : replacement);
    const type = headers.get('content-type');
    if (edited === text) return route.fulfill({ response, body, contentType: type ?? 'application/json' });
    const contentType = type?.includes('json') ? inUtf8(type) : 'application/json';
    return route.fulfill({ response, body: edited, contentType });
  });
}

/**
 * Edits the headers of, or returns a replacement for, the `Response` that the mocks beneath or the network give.
 * @example modifyResponse((response) => response.headers.set('x-plan', 'pro'))
 */
export function modifyResponse<C extends Contract = Contract>(edit: Edit<Response, C>): RouteHandler<C> {
  checkFunction('modifyResponse', edit);
  return afterRedirects<C>(async (response, route) =>
    route.fulfill({ response: (await edit(response, route.request())) ?? response }),
  );
}

/**
 * Merges changes into the request and falls back. A header set to `undefined` is removed.
 * @example modifyRequest({ headers: { 'x-tenant': 'acme' } })
 */
export function modifyRequest<C extends Contract = Contract>(
  changes: RequestOverrides | ((request: NetworkRequest<C>) => RequestOverrides | Promise<RequestOverrides>),
): RouteHandler<C> {
  if (typeof changes !== 'function') checkOverrides(changes);
  return async (route, request) => {
    const overrides = typeof changes === 'function' ? await changes(request) : changes;
    checkOverrides(overrides);
    return route.fallback({
      ...overrides,
      headers: overrides.headers && { ...request.headers(), ...overrides.headers },
    });
  };
}

/** Lets the sender follow a redirect itself, and applies the edit to the response at the end. */
function afterRedirects<C extends Contract>(
  answer: (response: Response, route: Route<C>) => Promise<void>,
): RouteHandler<C> {
  const handler: RouteHandler<C> = async (route) => {
    const response = await route.next();
    if (!isRedirect(response.status) || !response.headers.has('location')) return answer(response, route);
    controlOf(route).onRedirect(handler as RouteHandler);
    return route.fulfill({ response });
  };
  return handler;
}

function checkFunction(helper: string, value: unknown): void {
  if (typeof value !== 'function') throw new TypeError(`${helper}() takes a function, received ${formatValue(value)}.`);
}
