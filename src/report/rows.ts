import { isUtf8 } from 'node:buffer';
import type { Body } from '../http/body';
import { decodeContent, encodingOf } from '../http/encoding';
import { headerText } from '../http/header-text';
import { type HeaderList, headerValue } from '../http/headers';
import { masker, maskUrl } from '../http/masking/masker';
import { BODY_GAPS } from '../http/unseen';
import type { Exchange } from '../router/exchange';

const FROM_THE_CACHE = { fresh: 'cache hit', revalidated: 'cache hit, revalidated' };
const MAX_BODY_CHARACTERS = 16_000;

/** One request as the reports show it, with credentials masked. Times are ms from the first request. */
export interface Row {
  start: number;
  duration: number;
  source: string;
  method: string;
  url: string;
  outcome: string;
  status: string;
  failure: string;
  mock: string;
  request(): string;
  response(): string;
}

export function toRows(exchanges: Exchange[]): Row[] {
  const origin = exchanges[0]?.startedAt ?? 0;
  return exchanges.map(
    ({ startedAt, endedAt = startedAt, source, data, outcome, head, failure, walk, responseBody }) => ({
      start: startedAt - origin,
      duration: endedAt - startedAt,
      source,
      method: data.method,
      url: maskUrl(data.url),
      outcome,
      status: head ? String(head.status) : '',
      failure: masker.text(failure ?? ''),
      mock: [walk.answeredBy?.site.toString(), walk.cached && FROM_THE_CACHE[walk.cached]].filter(Boolean).join(', '),
      request: () => message(Object.entries(data.headers), data.body),
      response: () => (head ? message(head.headers, responseBody) : 'No response.'),
    }),
  );
}

function message(headers: HeaderList, body: Body | undefined): string {
  const lines = headers.map(([name, value]) => `${name}: ${masker.header(name, headerText(value))}`);
  return [...lines, '', bodyText(body, headers)].join('\n').trim();
}

function bodyText(body: Body | undefined, headers: HeaderList): string {
  const contentType = headerValue(headers, 'content-type');
  if (!body) return "(The browser fetched this body itself. Playwright's trace has it.)";
  if (body.state !== 'available') return `(The body was ${BODY_GAPS[body.state].why}.)`;
  if (!body.bytes) return '';
  const { bytes, gap } = decodeContent(body.bytes, encodingOf(headers));
  if (!bytes) return `(The body was ${gap?.why}.)`;
  if (!isUtf8(bytes)) return `(${bytes.length} bytes of binary data.)`;
  const text = masker.body(Buffer.from(bytes.toString('utf8', 0, MAX_BODY_CHARACTERS)), contentType).toString();
  return bytes.length > MAX_BODY_CHARACTERS ? `${text}\n(Cut short: ${bytes.length} bytes in all.)` : text;
}
