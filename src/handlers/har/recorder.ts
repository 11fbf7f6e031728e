import type { NetworkRequest } from '../../http/request-types';
import type { Route } from '../types';
import type { Redactor } from './redact';
import { type Captured, toEntry } from './to-entry';

/** Passes requests on, and keeps what came back in the order that they were sent. */
export class Recorder {
  readonly #slots: { read?: () => Captured }[] = [];
  readonly #running = new Set<Promise<unknown>>();

  async record(route: Route, request: NetworkRequest): Promise<void> {
    const running = this.#capture(route, request);
    this.#running.add(running);
    await route.fulfill({ response: await running.finally(() => this.#running.delete(running)) });
  }

  /** Waits for responses under way. An event stream is taken as far as it has come. */
  async entries(redactor: Redactor): Promise<object[]> {
    await Promise.allSettled(this.#running);
    return this.#slots.flatMap(({ read }) => (read ? toEntry(read(), redactor) : []));
  }

  async #capture(route: Route, request: NetworkRequest): Promise<Response> {
    const slot: { read?: () => Captured } = {};
    this.#slots.push(slot);
    // A 304 would be of no use to a browser that replays it with an empty cache.
    const { 'if-none-match': etag, 'if-modified-since': since, ...headers } = request.headers();
    const unconditional = request.method() === 'GET' && (etag ?? since) !== undefined;
    const sent = {
      method: request.method(),
      url: request.url(),
      headers: Object.entries(headers),
      body: request.postDataBuffer(),
    };
    const response = await route.next(unconditional ? { headers } : {});

    const chunks: Uint8Array[] = [];
    let body: ReadableStream<Uint8Array> | Uint8Array | null = response.body;
    if (body && /event-stream|ndjson/.test(response.headers.get('content-type') ?? '')) {
      const keep = (chunk: Uint8Array, output: TransformStreamDefaultController<Uint8Array>): void => {
        chunks.push(chunk);
        output.enqueue(chunk);
      };
      body = body.pipeThrough(new TransformStream({ transform: keep }));
    } else if (body) {
      chunks.push((body = new Uint8Array(await response.arrayBuffer())));
    }
    const { status, statusText } = response;
    slot.read = () => ({
      request: sent,
      response: { status, statusText, headers: [...response.headers], body: Buffer.concat(chunks) },
    });
    return new Response(body, response);
  }
}
