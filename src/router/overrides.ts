import { checkOverrides } from '../handlers/check-reply';
import type { RequestOverrides } from '../handlers/types';
import { bodyOf } from '../http/body';
import { lowerCaseNames, omitHeaders } from '../http/headers';
import type { RequestData } from '../http/request-data';

/** Returns `data` itself when nothing changes. */
export function applyOverrides(data: RequestData, overrides: RequestOverrides): RequestData {
  checkOverrides(overrides);
  const { url, method, headers, postData } = overrides;
  if ([url, method, headers, postData].every((value) => value === undefined)) return data;
  const changed = {
    url: url === undefined ? data.url : new URL(url, data.url).href,
    method: method?.toUpperCase() ?? data.method,
    headers: headers ? lowerCaseNames(headers) : data.headers,
    body: data.body,
    headerGap: data.headerGap,
  };
  if (postData === undefined) return changed;
  const raw = typeof postData === 'string' || postData instanceof Uint8Array;
  return {
    ...changed,
    headers: { ...(!raw && { 'content-type': 'application/json' }), ...omitHeaders(changed.headers, 'content-length') },
    body: bodyOf(Buffer.from(raw ? postData : JSON.stringify(postData))),
  };
}
