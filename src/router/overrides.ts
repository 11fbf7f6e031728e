import { checkOverrides } from '../handlers/check-reply';
import type { RequestOverrides } from '../handlers/types';
import { bodyOf } from '../http/body';
import { isEncoded } from '../http/encoding';
import { stringifyJson } from '../http/exact-json';
import { headerBytes, headerText, mapHeaders } from '../http/header-text';
import { lowerCaseNames, omitHeaders } from '../http/headers';
import type { RequestData } from '../http/request-data';
import { sameOrigin } from '../http/urls';

/** Returns `data` itself when nothing changes. */
export function applyOverrides(data: RequestData, overrides: RequestOverrides): RequestData {
  checkOverrides(overrides);
  const { url, method, headers, postData } = overrides;
  if ([url, method, headers, postData].every((value) => value === undefined)) return data;
  const target = url === undefined ? data.url : new URL(url, data.url).href;
  // A value that was copied from `request.headers()` keeps its bytes.
  const toBytes = (text: string, name: string): string =>
    text === headerText(data.headers[name] ?? '') ? (data.headers[name] ?? '') : headerBytes(text);
  const given = headers ? mapHeaders(lowerCaseNames(headers), toBytes) : data.headers;
  const hostIsStale = given.host === data.headers.host && !sameOrigin(target, data.url);
  const changed = {
    url: target,
    method: method?.toUpperCase() ?? data.method,
    headers: hostIsStale ? omitHeaders(given, 'host') : given,
    body: data.body,
    headerGap: data.headerGap,
  };
  if (postData === undefined) return changed;
  const raw = typeof postData === 'string' || postData instanceof Uint8Array;
  const bytes = Buffer.from(raw ? postData : stringifyJson(postData));
  const stale = isEncoded(bytes, changed.headers['content-encoding']) ? [] : ['content-encoding'];
  return {
    ...changed,
    headers: {
      ...(!raw && { 'content-type': 'application/json' }),
      ...omitHeaders(changed.headers, 'content-length', ...stale),
    },
    body: bodyOf(bytes),
  };
}
