import type { APIResponse } from '@playwright/test';
import { toHeaderArray, toHeaderRecord } from '../http/headers';
import { type RawResponse, statusTextOf } from '../http/raw-response';
import { timingOf } from '../router/request-view';

/** What `route.fetch` gives for a server request. Playwright's own would bring a cookie jar and the browser's headers. */
export function toApiResponse(url: string, head: RawResponse, body: Buffer, startedAt: number): APIResponse {
  const timing = timingOf(startedAt, undefined, Date.now());
  return {
    url: () => url,
    ok: () => head.status >= 200 && head.status < 300,
    status: () => head.status,
    statusText: () => statusTextOf(head),
    headers: () => toHeaderRecord(head.headers),
    headersArray: () => toHeaderArray(head.headers),
    body: async () => body,
    text: async () => body.toString(),
    json: async () => JSON.parse(body.toString()),
    timing: () => timing,
    securityDetails: async () => null,
    serverAddr: async () => null,
    dispose: async () => {},
    [Symbol.asyncDispose]: async () => {},
  };
}
