import { isUtf8 } from 'node:buffer';
import { transformBody } from '../../http/body-stream';
import { toFetchResponse } from '../../http/fetch-response';
import { headerValue, omitHeaders, toHeaderList } from '../../http/headers';
import { maskUrl } from '../../http/masking/masker';
import { forbidsBody, isFeed } from '../../http/raw-response';
import { isRedirect } from '../../http/redirects';
import type { NetworkRequest } from '../../http/request-types';
import { deferred } from '../../time/deferred';
import { DATA, type Subject } from '../../matchers/subject';
import { unlessLate } from '../../time/patience';
import { controlOf, type RouteControl } from '../../handlers/route-control';
import type { Route } from '../../handlers/types';
import { MAX_BYTES } from './archive';
import { networkFaultOf } from './network-fault';
import { requestContent } from './read-entry';
import { TOO_LARGE } from './save';
import type { Captured } from './to-entry';
import type { Span } from './writes';

/**
 * Timer: for responses that are under way to finish, as a long poll never would. A warning then names each that was
 * left out or cut short.
 */
const PATIENCE = 1000;
/** The least that an entry takes in the file besides its bodies. */
const ENTRY_BYTES = 700;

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
  readonly #name: string;
  #clock = 0;
  /** About what the file would hold by now. */
  #bytes = 0;

  /** `name` is the file's. */
  constructor(name: string) {
    this.#name = name;
  }

  tick(): number {
    return ++this.#clock;
  }

  async record(route: Route, request: NetworkRequest): Promise<void> {
    const data = (request as Subject)[DATA];
    // A 304 would be of no use to a browser that replays it with an empty cache.
    const conditions = data.method === 'GET' ? ['if-none-match', 'if-modified-since'] : [];
    const headers = omitHeaders(data.headers, ...conditions);
    const body = data.body.bytes && requestContent(data.body.bytes, headers);
    const isWithheld = data.body.state === 'withheld';
    const slot: Slot = {
      request: { method: data.method, url: data.url, headers: Object.entries(headers), body, isWithheld },
      chunks: [],
      isComplete: false,
      sentAt: this.tick(),
      answeredAt: Infinity,
    };
    const control = controlOf(route);
    this.#slots.set(slot, control);
    this.#hasRoomFor(body ?? Buffer.alloc(0), control, ENTRY_BYTES);

    const { promise: running, resolve: finish } = deferred();
    this.#running.add(running);
    request.signal().addEventListener('abort', () => finish());
    const keep = (chunk: Uint8Array): void => {
      if (this.#hasRoomFor(chunk, control)) slot.chunks.push(chunk);
    };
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
            keep(chunk);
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
      // No mock beneath has answered, and only the browser can send a file that it has not shown.
      if (isWithheld && (error as Error).message?.startsWith('Cannot send')) {
        await route.continue();
        return void this.#watch(request, slot, keep).finally(finish);
      }
      slot.hasFailed = !request.signal().aborted;
      finish();
      const code = slot.head || request.signal().aborted ? undefined : networkFaultOf(error);
      if (!code) throw error;
      slot.fault = (error as Error).message;
      await route.abort(code);
    }
  }

  /** Takes the answer to a request that the browser sends itself. */
  async #watch(request: NetworkRequest, slot: Slot, keep: (chunk: Uint8Array) => void): Promise<void> {
    try {
      const response = await (request as Subject).response();
      if (!response) throw new Error((request as Subject).failure()?.errorText);
      const [status, statusText] = [response.status(), response.statusText()];
      slot.answeredAt = this.tick();
      const hasBody = !forbidsBody(status) && !isRedirect(status);
      const [headers, body] = await Promise.all([response.headersArray(), hasBody ? response.body() : undefined]);
      if (body) keep(body);
      slot.head = { status, statusText, headers: toHeaderList(headers) };
      slot.isComplete = true;
    } catch (error) {
      slot.hasFailed = true;
      slot.fault = (error as Error).message;
    }
  }

  /** Past the limit, it fails the test and lets go of all that it holds. Requests still get their answers. */
  #hasRoomFor(bytes: Uint8Array, control: RouteControl, besides = 0): boolean {
    if (this.#bytes <= MAX_BYTES) {
      // Base64 takes four bytes for three.
      this.#bytes += besides + bytes.length * (isBinary(bytes) ? 4 / 3 : 1);
      if (this.#bytes <= MAX_BYTES) return true;
      control.fail(new Error(`${this.#name} cannot be recorded: ${TOO_LARGE}.`));
    }
    for (const { chunks } of this.#slots.keys()) chunks.length = 0;
    this.#slots.clear();
    return false;
  }

  /**
   * A body that has no stated end is taken as far as it has come. Any other that is incomplete is left out.
   * Undefined if the recording grew too large.
   */
  async captured(): Promise<(Captured & Span)[] | undefined> {
    await unlessLate(Promise.all(this.#running), PATIENCE);
    if (this.#bytes > MAX_BYTES) return undefined;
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

/** A chunk of text may begin or end within a character, so its middle is what is judged. */
function isBinary(chunk: Uint8Array): boolean {
  return !isUtf8(chunk) && Buffer.from(chunk.subarray(0, 1000)).toString().slice(3, -3).includes('\uFFFD');
}

function keyOf({ method, url, body }: Captured['request']): string {
  return `${method} ${url} ${body?.toString('latin1')}`;
}
