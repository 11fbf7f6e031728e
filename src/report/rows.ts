import { isUtf8 } from 'node:buffer';
import type { Body } from '../http/body';
import { decodeContent, encodingOf } from '../http/encoding';
import { headerText } from '../http/header-text';
import { type HeaderList } from '../http/headers';
import { type Message, TrafficMasker } from '../http/masking/traffic-masker';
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

/** A message as far as it is shown. `note` says what became of the rest of its body. */
type Shown = Message & { note?: string };

export function toRows(exchanges: Exchange[]): Row[] {
  const origin = exchanges[0]?.startedAt ?? 0;
  const masker = new TrafficMasker();
  const messages = exchanges.map(({ data, head, responseBody }) => {
    const request = { url: data.url, ...shown(Object.entries(data.headers), data.body) };
    const response = head && shown(head.headers, responseBody);
    masker.learn(request);
    if (response) masker.learn(response);
    return { request, response };
  });
  return exchanges.map(({ startedAt, endedAt = startedAt, source, data, outcome, head, failure, walk }, index) => {
    const request = masker.mask(messages[index]!.request);
    const { response } = messages[index]!;
    return {
      start: startedAt - origin,
      duration: endedAt - startedAt,
      source,
      method: data.method,
      url: request.url,
      outcome,
      status: head ? String(head.status) : '',
      failure: masker.text(failure ?? ''),
      mock: [walk.answeredBy?.site.toString(), walk.cached && FROM_THE_CACHE[walk.cached]].filter(Boolean).join(', '),
      request: () => textOf(request),
      response: () => (response ? textOf(masker.mask(response)) : 'No response.'),
    };
  });
}

function textOf({ headers, body, note }: Shown): string {
  const lines = headers.map(([name, value]) => `${name}: ${value}`);
  return [...lines, '', ...[body?.toString(), note].filter(Boolean)].join('\n').trim();
}

function shown(headers: HeaderList, body: Body | undefined): Shown {
  return {
    headers: headers.map(([name, value]) => [name, headerText(value)]),
    body: null,
    ...shownBody(body, headers),
  };
}

function shownBody(body: Body | undefined, headers: HeaderList): { body?: Buffer; note?: string } {
  if (!body) return { note: "(The browser fetched this body itself. Playwright's trace has it.)" };
  if (body.state !== 'available') return { note: `(The body was ${BODY_GAPS[body.state].why}.)` };
  if (!body.bytes) return {};
  const { bytes, gap } = decodeContent(body.bytes, encodingOf(headers));
  if (!bytes) return { note: `(The body was ${gap?.why}.)` };
  if (!isUtf8(bytes)) return { note: `(${bytes.length} bytes of binary data.)` };
  if (bytes.length <= MAX_BODY_CHARACTERS) return { body: bytes };
  const start = Buffer.from(bytes.toString('utf8', 0, MAX_BODY_CHARACTERS));
  return { body: start, note: `(Cut short: ${bytes.length} bytes in all.)` };
}
