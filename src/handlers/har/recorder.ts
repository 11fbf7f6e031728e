import { transformBody } from '../../http/body-stream';
import { ERROR_CODES, type ErrorCode } from '../../http/error-codes';
import { toFetchResponse } from '../../http/fetch-response';
import { headerValue, omitHeaders } from '../../http/headers';
import { maskUrl } from '../../http/masking/masker';
import { isFeed } from '../../http/raw-response';
import { statedContentOf } from '../../http/request-data';
import type { NetworkRequest } from '../../http/request-types';
import { deferred } from '../../time/deferred';
import { DATA, type Subject } from '../../matchers/subject';
import { unlessLate } from '../../time/patience';
import { controlOf, type RouteControl } from '../route-control';
import type { Route } from '../types';
import type { Captured } from './to-entry';
import type { Span } from './writes';

/** How long responses that are under way get to finish. A long poll would never. */
const PATIENCE = 1000;

/** One request's place in the recording. */
interface Slot extends Span {
  request: Captured['request'];
  head?: Omit<Captured['response'], 'body'>;
  chunks: Uint8Array[];
  isComplete: boolean;
  hasFailed?: boolean;
  /** Why the real server gave no answer. */
  fault?: string;
}

/** Passes requests on, and keeps what came back in the order that they were sent. */
export class Recorder {
  readonly #slots = new Map<Slot, RouteControl>();
  readonly #running = new Set<Promise<void>>();
  #clock = 0;

  tick(): number {
    return ++this.#clock;
  }

  async record(route: Route, request: NetworkRequest): Promise<void> {
    const data = (request as Subject)[DATA];
    // A 304 would be of no use to a browser that replays it with an empty cache.
    const conditions = data.method === 'GET' ? ['if-none-match', 'if-modified-since'] : [];
    const headers = omitHeaders(data.headers, ...conditions);
    const body = statedContentOf(data).bytes ?? data.body.bytes;
    const slot: Slot = {
      request: { ...data, headers: Object.entries(headers), body },
      chunks: [],
      isComplete: false,
      sentAt: this.tick(),
      answeredAt: Infinity,
    };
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
      slot.answeredAt = this.tick();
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
      const code = slot.head || request.signal().aborted ? undefined : networkFaultOf(error);
      if (!code) throw error;
      slot.fault = (error as Error).message;
      await route.abort(code);
    }
  }

  /** A body that has no stated end is taken as far as it has come. Any other that is incomplete is left out. */
  async captured(): Promise<(Captured & Span)[]> {
    await unlessLate(Promise.all(this.#running), PATIENCE);
    const answered = new Set([...this.#slots.keys()].flatMap(({ request, head }) => (head ? keyOf(request) : [])));
    return [...this.#slots].flatMap(
      ([{ request, head, chunks, isComplete, hasFailed, fault, sentAt, answeredAt }, control]) => {
        const subject = `${request.method} ${maskUrl(request.url)}`;
        if (!head) {
          if (fault && !answered.has(keyOf(request)))
            control.warn(`${subject} was not recorded, as it never got an answer. ${fault}`);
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
        return { request, response: { ...head, body: Buffer.concat(chunks) }, sentAt, answeredAt };
      },
    );
  }
}

function keyOf({ method, url, body }: Captured['request']): string {
  return `${method} ${url} ${body?.toString('latin1')}`;
}

/** How the sender would have seen it fail with no recording. Undefined for an error that is not the network's. */
function networkFaultOf(error: unknown): ErrorCode | undefined {
  const { code, cause, message } = error as NodeJS.ErrnoException;
  const named = code ?? (cause as NodeJS.ErrnoException | undefined)?.code;
  const likely: ErrorCode[] = [
    'connectionreset',
    'connectionrefused',
    'namenotresolved',
    'timedout',
    'addressunreachable',
  ];
  const found = likely.find((name) => ERROR_CODES[name].node === named);
  return found ?? (named || message?.startsWith('Could not fetch') ? 'failed' : undefined);
}
