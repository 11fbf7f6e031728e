import { formatValue } from '../../http/masking/format-value';
import type { RouteHandler } from '../../handlers/types';
import { askFetchApp } from './fetch-host';
import { listenerHost } from './listener-host';
import type { FetchApp, ListenerApp } from './types';
import { hosting } from './visit';

const FORMS =
  'Pass { fetch: app } for one that takes a Request and returns a Response, or { listener: app } for one that takes (req, res), as Express does (for Koa, app.callback()).';
const ANY_ORIGIN = 'http://any-origin.invalid';

export function mountHandler(app: unknown): RouteHandler {
  const { fetch, listener } = (app ?? {}) as Partial<FetchApp & ListenerApp>;
  if (typeof fetch === 'function')
    return hosting((visit) => askFetchApp(visit, (request) => (app as FetchApp).fetch(request)));
  if (typeof listener === 'function') return hosting(listenerHost(app as ListenerApp));
  const received = typeof app === 'function' ? 'a bare function, which could be of either kind' : formatValue(app);
  throw new TypeError(`mount() takes an app, and received ${received}. ${FORMS}`);
}

/** The glob of a URL and all that is beneath it. A path by itself starts at `baseURL`, as in any glob. */
export function globBeneath(prefix: unknown): string {
  const text = prefix instanceof URL ? prefix.href : prefix;
  if (!isPlainPrefix(text)) {
    throw new TypeError(
      `mount() takes an origin or a path prefix with no wildcard or query, such as 'https://api.example.test' or '/api', received ${formatValue(prefix)}.`,
    );
  }
  const { origin, pathname } = new URL(text, ANY_ORIGIN);
  const path = pathname.replace(/\/$/, '');
  const start = (origin === ANY_ORIGIN ? '' : origin) + path;
  if (!path) return `${start}/**`;
  // A glob cannot have a brace right after a :name, so a last segment of that kind goes inside the braces.
  const [, parent, name] = /^(.*)(\/:\w+)$/.exec(start) ?? [];
  if (!name) return `${start}{,/**}`;
  return parent ? `${parent}{${name},${name}/**}` : `${start}/**`;
}

/** A whole URL or a path from the root, with nothing in it that a glob would read as a pattern. */
function isPlainPrefix(text: unknown): text is string {
  if (typeof text !== 'string') return false;
  return /^(https?:\/\/|\/(?!\/))[^*?#{}]*$/i.test(text) && URL.canParse(text, ANY_ORIGIN);
}
