import type { Scope } from '../../matchers/matcher';
import { isNamedIn } from '../../matchers/url';

/** What an MSW handler says of itself. */
export interface HandlerInfo {
  header: string;
  method?: unknown;
  path?: unknown;
  operationName?: unknown;
  operationType?: unknown;
}

const UNKNOWN: Scope = { admits: () => true };

/** Rules out most requests without asking MSW, which is slow to say no. It never rules out one that MSW would take. */
export function scopeOfHandlers(handlers: HandlerInfo[]): Scope {
  const scopes = handlers.map(scopeOfHandler);
  return {
    outlines: scopes.every(({ outlines }) => outlines) ? scopes.flatMap(({ outlines }) => outlines!) : undefined,
    admits: (url, method) => scopes.some((scope) => scope.admits(url, method)),
    namesHost: (host) => handlers.some(({ header }) => isNamedIn(header.replaceAll('\\', ''), host)),
  };
}

function scopeOfHandler({ path, operationType }: HandlerInfo): Scope {
  if (operationType !== undefined) return { admits: (url, method) => method !== 'GET' || url.includes('?') };
  if (typeof path !== 'string' || /[(){}\\%]|\.\./.test(path)) return UNKNOWN;
  const [, origin = '', rest = ''] = /^(https?:\/\/[^/?#]*)?([^?#]*)/i.exec(path)!;
  const start = /^https?:\/\/[a-z\d.-]+(?=(:\d+)?$)/.exec(origin)?.[0] ?? '';
  // MSW takes a path in any case. Parameters and wildcards break it into runs of plain text.
  const runs = rest.split(/\/?:\w+[*+]?|\/?[^\w/-]/).map((run) => run.replace(/\/+$/, ''));
  const within = runs.find((run) => /\w/.test(run) && !run.includes('//'))?.toLowerCase() ?? '';
  return {
    outlines: [{ start, within, caseless: true }],
    admits: (url) =>
      (url.startsWith(start) && url.toLowerCase().includes(within)) ||
      /[%@]/.test(url.split('?', 1)[0]!.replaceAll('/@', '')),
  };
}
