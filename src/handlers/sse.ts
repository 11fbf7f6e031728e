import { ANYTHING, passes, shape } from '../checks/options';
import { stringifyJson } from '../http/exact-json';
import { formatValue } from '../http/masking/format-value';
import { checkScript, createStream, type Stream, type StreamOptions } from './stream';

const EVENT = shape('an event', { data: ANYTHING, event: ANYTHING, id: ANYTHING, retry: ANYTHING });

export const EVENT_STREAM_HEADERS = { 'content-type': 'text/event-stream', 'cache-control': 'no-cache' };

/** One event. `data` that is not a string is sent as JSON, and `retry` sets the client's reconnection delay in ms. */
export interface ServerSentEvent {
  data?: unknown;
  event?: string;
  id?: string | number;
  retry?: number;
}

/** A stream of server-sent events. */
export interface EventStream extends Stream {
  /** Sends an event to every open client. A string stands for `{ data }`. */
  send(event: ServerSentEvent | string): void;
}

/**
 * Server-sent events: scripted when given `events`, and otherwise live. A script resumes after `Last-Event-ID`.
 * @example const feed = sse(); … feed.send({ event: 'price', data: { usd: 3 } });
 */
export function sse(events?: readonly (ServerSentEvent | string)[], options: StreamOptions = {}): EventStream {
  const script = checkScript('sse', events)?.map(encode);
  const ids = events?.map((event) => (typeof event === 'string' ? undefined : event.id?.toString())) ?? [];
  const handler = createStream(
    (request) => {
      const lastId = request.headers()['last-event-id'];
      return lastId === undefined ? script : script?.slice(ids.indexOf(lastId) + 1);
    },
    EVENT_STREAM_HEADERS,
    options,
  );
  return Object.assign(handler, { send: (event: ServerSentEvent | string): void => handler.write(encode(event)) });
}

function encode(input: ServerSentEvent | string): Uint8Array {
  const given = typeof input === 'string' ? { data: input } : input;
  if (!passes(EVENT, given)) {
    throw new TypeError(`An event must be a string or { data, event, id, retry }, received ${formatValue(input)}.`);
  }
  const { data, ...fields } = given;
  const lines = Object.entries(fields).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`));
  if (lines.some((line) => /[\r\n]/.test(line))) throw new TypeError('An event name or id cannot hold a line break.');
  if (data !== undefined) {
    const text = typeof data === 'string' ? data : stringifyJson(data);
    lines.push(...text.split(/\r\n|\r|\n/).map((line) => `data: ${line}`));
  }
  return Buffer.from(`${lines.join('\n')}\n\n`);
}
