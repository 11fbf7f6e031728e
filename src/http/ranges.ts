import { headerValue, withoutHeaders } from './headers';
import type { WholeResponse } from './raw-response';

/** The first and last byte, inclusive. */
export type ByteRange = [first: number, last: number];

/** The one range of bytes that a `Range` header asks for. Undefined for any other header, which a server may ignore. */
export function parseRange(header: string | undefined, size: number): ByteRange | 'unsatisfiable' | undefined {
  const [, from, to] = /^bytes=\s*(\d*)-(\d*)\s*$/i.exec(header ?? '') ?? [];
  if (!from && !to) return undefined;
  if (from && to && Number(to) < Number(from)) return undefined;
  const first = from ? Number(from) : Math.max(0, size - Number(to));
  const last = from && to ? Math.min(Number(to), size - 1) : size - 1;
  return first > last ? 'unsatisfiable' : [first, last];
}

export function parseContentRange(header: string | undefined): { range: ByteRange; size: number } | undefined {
  const [, first, last, size] = /^bytes (\d+)-(\d+)\/(\d+)$/i.exec(header ?? '') ?? [];
  return size ? { range: [Number(first), Number(last)], size: Number(size) } : undefined;
}

/** The part of a whole response that a request asks for. */
export function applyRange(whole: WholeResponse, asked: Record<string, string | undefined>): WholeResponse {
  const { headers, body } = whole;
  const validator = asked['if-range'];
  if (validator && !['etag', 'last-modified'].some((name) => headerValue(headers, name) === validator)) return whole;
  const range = parseRange(asked.range, body.length);
  if (!range) return whole;
  if (range === 'unsatisfiable') return part(whole, 416, `*/${body.length}`, Buffer.alloc(0));
  return partialResponse(whole, range, body.length, body.subarray(range[0], range[1] + 1));
}

export function partialResponse(
  base: WholeResponse,
  [first, last]: ByteRange,
  size: number,
  body: Buffer,
): WholeResponse {
  return part(base, 206, `${first}-${last}/${size}`, body);
}

function part(base: WholeResponse, status: number, range: string, body: Buffer): WholeResponse {
  const headers = withoutHeaders(base.headers, 'content-length', 'content-range');
  headers.push(['content-range', `bytes ${range}`], ['content-length', String(body.length)]);
  return { ...base, status, statusText: undefined, headers, body };
}
