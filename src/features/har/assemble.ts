import { headerValue, withoutHeaders } from '../../http/headers';
import { parseContentRange, parseRange, partialResponse } from '../../http/ranges';
import type { Played } from './played';
import type { Recorded } from './read-entry';

export function isPart({ response }: Recorded): boolean {
  return response?.status === 206 && parseContentRange(headerValue(response.headers, 'content-range')) !== undefined;
}

/** Puts the bytes that are asked for together from the parts that were recorded. */
export function assemble(entries: Recorded[], asked: string | undefined): Played | undefined {
  const parts = entries.filter(isPart).map((entry) => ({
    entry,
    response: entry.response!,
    ...parseContentRange(headerValue(entry.response!.headers, 'content-range'))!,
  }));
  const [first] = parts;
  const wanted = first && parseRange(asked ?? 'bytes=0-', first.size);
  if (!wanted || wanted === 'unsatisfiable') return undefined;
  const chunks: Buffer[] = [];
  let next = wanted[0];
  for (const { range, response } of parts.toSorted((a, b) => a.range[0] - b.range[0])) {
    if (range[0] > next) break;
    chunks.push(response.body.subarray(next - range[0], wanted[1] + 1 - range[0]));
    next += chunks.at(-1)!.length;
  }
  const { entry, response, size } = first;
  const body = Buffer.concat(chunks);
  // A client that asks for all the rest takes as much as it is given.
  if (body.length === 0 || (next <= wanted[1] && !asked?.endsWith('-')))
    return asked || entry.request.headers.range ? undefined : { entry, response };
  const answer = asked
    ? partialResponse(response, [wanted[0], next - 1], size, body)
    : { status: 200, headers: withoutHeaders(response.headers, 'content-range'), body };
  return { entry, response: { ...answer, statusText: '', hollow: false } };
}
