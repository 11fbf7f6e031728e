import { isUtf8 } from 'node:buffer';
import type { Body } from '../http/body';
import { decodeContent, encodingOf } from '../http/encoding';
import { headerText } from '../http/header-text';
import type { HeaderList } from '../http/headers';
import type { Message } from '../http/masking/traffic-masker';
import { BODY_GAPS } from '../http/unseen';
import type { Exchange } from '../router/exchange';

const MAX_BODY_CHARACTERS = 16_000;

/** A message as far as it is shown, and not yet masked. `note` says what became of the rest of its body. */
export type Shown = Message & { note?: string };

export function shownRequest({ data }: Exchange): Shown & { url: string } {
  return { ...shown(Object.entries(data.headers), data.body), url: data.url };
}

export function shownResponse({ head, responseBody, browsersCopy, source }: Exchange): Shown | undefined {
  const missing =
    source === 'server'
      ? 'The body did not arrive whole.'
      : "The browser fetched this body itself. Playwright's trace has it.";
  return head && shown(head.headers, responseBody ?? browsersCopy?.body ?? missing);
}

/** A string in place of the body says why there is none. */
function shown(headers: HeaderList, body: Body | string): Shown {
  return {
    headers: headers.map(([name, value]) => [name, headerText(value)]),
    body: null,
    ...shownBody(body, headers),
  };
}

function shownBody(body: Body | string, headers: HeaderList): { body?: Buffer; note?: string } {
  if (typeof body === 'string') return { note: `(${body})` };
  if (body.state !== 'available') return { note: `(The body was ${BODY_GAPS[body.state].why}.)` };
  if (!body.bytes) return {};
  const { bytes, gap } = decodeContent(body.bytes, encodingOf(headers));
  if (!bytes) return { note: `(The body was ${gap?.why}.)` };
  if (!isUtf8(bytes)) return { note: `(${bytes.length} bytes of binary data.)` };
  if (bytes.length <= MAX_BODY_CHARACTERS) return { body: bytes };
  const start = Buffer.from(bytes.toString('utf8', 0, MAX_BODY_CHARACTERS));
  return { body: start, note: `(Cut short: ${bytes.length} bytes in all.)` };
}
