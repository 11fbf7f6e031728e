import { transformBody } from '../../http/body-stream';
import { toFetchResponse } from '../../http/fetch-response';
import { headerValue, omitHeaders } from '../../http/headers';
import { maskUrl } from '../../http/masking/masker';
import { isFeed } from '../../http/raw-response';
import { statedContentOf } from '../../http/request-data';
import type { NetworkRequest } from '../../http/request-types';
import { deferred } from '../../matchers/maybe-async';
import { DATA, type Subject } from '../../matchers/subject';
import { unlessLate } from '../../time/patience';
import { controlOf, type RouteControl } from '../route-control';
import type { Route } from '../types';
import type { Captured } from './to-entry';

/** How long responses that are under way get to finish. A long poll would never. */
const PATIENCE = 1000;

/** One request's place in the recording. */
interface Slot {
  request: Captured['request'];
  head?: Omit<Captured['response'], 'body'>;
  chunks: Uint8Array[];
  isComplete: boolean;
  hasFailed?: boolean;
}

/** Passes requests on, and keeps what came back in the order that they were sent. */
export class Recorder {
  readonly #slots = new Map<Slot, RouteControl>();
  readonly #running = new Set<Promise<void>>();

  async record(route: Route, request: NetworkRequest): Promise<void> {
    const data = (request as Subject)[DATA];
    // A 304 would be of no use to a browser that replays it with an empty cache.
    const conditions = data.method === 'GET' ? ['if-none-match', 'if-modified-since'] : [];
    const headers = omitHeaders(data.headers, ...conditions);
    const body = statedContentOf(data).bytes ?? data.body.bytes;
    const slot: Slot = { request: { ...data, headers: Object.entries(headers), body }, chunks: [], isComplete: false };
    this.#slots.set(slot, controlOf(route));

    const { promise: running, resolve: finish } = deferred();
    this.#running.add(running);
    request.signal().addEventListener('abort', () => finish());
    try {
      const response = await route.next(
        headers === data.headers ? {} : { headers: omitHeaders(request.headers(), ...conditions) },
      );
      const head = { status: response.status, statusText: response.statusText, headers: [...response.headers] };
      slot.head = head;
      if (isFeed(headerValue(head.headers, 'content-type'))) this.#running.delete(running);
      const tapped = transformBody(response.body ?? new Blob([]).stream(), async function* (chunks) {
        try {
          for await (const chunk of chunks) {
            slot.chunks.push(chunk);
            yield chunk;
          }
          slot.isComplete = true;
        } finally {
          finish();
        }
      });
      if (!response.body) {
        slot.isComplete = true;
        finish();
      }
      await route.fulfill({ response: toFetchResponse({ ...head, body: tapped }) });
    } catch (error) {
      slot.hasFailed = !request.signal().aborted;
      finish();
      throw error;
    }
  }

  /** A body that has no stated end is taken as far as it has come. Any other that is incomplete is left out. */
  async captured(): Promise<Captured[]> {
    await unlessLate(Promise.all(this.#running), PATIENCE);
    return [...this.#slots].flatMap(([{ request, head, chunks, isComplete, hasFailed }, control]) => {
      const subject = `${request.method} ${maskUrl(request.url)}`;
      if (!head) {
        if (!hasFailed) control.warn(`${subject} was not recorded, as its response had not arrived.`);
        return [];
      }
      const type = headerValue(head.headers, 'content-type') ?? '';
      if (!isComplete && !isFeed(type)) {
        if (headerValue(head.headers, 'content-length') || /json|javascript|image/.test(type)) {
          control.warn(`${subject} was not recorded, as its response had not arrived whole.`);
          return [];
        }
        control.warn(`${subject} was recorded only as far as it had come, as its response had not ended.`);
      }
      return { request, response: { ...head, body: Buffer.concat(chunks) } };
    });
  }
}
