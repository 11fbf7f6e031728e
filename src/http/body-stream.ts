import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';

export type BodyStream = ReadableStream<Uint8Array>;

/** The streams that we make. A `live` one has no end until the test gives it one. */
export const ownStreams = new WeakMap<BodyStream, 'finite' | 'live'>();

export async function readBody(body: Buffer | BodyStream, signal: AbortSignal): Promise<Buffer> {
  return Buffer.isBuffer(body) ? body : buffer(body.pipeThrough(new TransformStream(), { signal }));
}

/** All that a Node stream has waiting. From Node 26, one `read()` gives only the first chunk. */
export function takeBuffered(source: Readable): Buffer {
  const chunks: Buffer[] = [];
  for (let chunk = source.read(); chunk !== null; chunk = source.read()) chunks.push(chunk);
  return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
}

export function discardBody(body: Buffer | BodyStream): void {
  if (!Buffer.isBuffer(body)) body.cancel().catch(() => {});
}

/** A stream that pulls from a generator only when it is read, so an error cannot overtake earlier chunks. */
export function pullStream(
  kind: 'finite' | 'live',
  chunks: (cancelled: AbortSignal) => AsyncIterator<Uint8Array>,
): BodyStream {
  const cancelled = new AbortController();
  const iterator = chunks(cancelled.signal);
  const stream = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { done, value } = await iterator.next();
        if (cancelled.signal.aborted) return;
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel() {
        cancelled.abort();
        iterator.return?.().catch(() => {});
      },
    },
    { highWaterMark: 0 },
  );
  ownStreams.set(stream, kind);
  return stream;
}

export function isLive(body: Buffer | BodyStream): boolean {
  return !Buffer.isBuffer(body) && ownStreams.get(body) === 'live';
}

/** A stream of what `transform` makes of another's chunks. Cancelling it cancels that one at once. */
export function transformBody(
  source: BodyStream,
  transform: (chunks: AsyncGenerator<Uint8Array, void>) => AsyncIterator<Uint8Array>,
): BodyStream {
  const reader = source.getReader();
  const chunks = async function* (): AsyncGenerator<Uint8Array, void> {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  };
  const stream = pullStream(ownStreams.get(source) ?? 'finite', (cancelled) => {
    cancelled.addEventListener('abort', () => reader.cancel().catch(() => {}));
    return transform(chunks());
  });
  if (!ownStreams.has(source)) ownStreams.delete(stream);
  return stream;
}

const MAX_GATHERED_BYTES = 8 * 2 ** 20;
const MAX_GATHERED_CHUNKS = 1000;

/** The whole body if it ends before `patience` does, and otherwise a stream of all of it. */
export async function gather(stream: BodyStream, patience: Promise<void>): Promise<Buffer | BodyStream> {
  const reader = stream.getReader();
  const chunks: Uint8Array[] = [];
  let size = 0;
  let reading = reader.read();
  while (chunks.length < 2 || (size < MAX_GATHERED_BYTES && chunks.length < MAX_GATHERED_CHUNKS)) {
    const result = await Promise.race([reading.catch(() => undefined), patience]);
    if (!result) break;
    if (result.done) return Buffer.concat(chunks);
    const chunk = Buffer.from(result.value);
    chunks.push(chunk);
    size += chunk.length;
    reading = reader.read();
  }
  reading.catch(() => {});
  let pending: typeof reading | undefined = reading;
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        if (chunks.length > 0) return controller.enqueue(chunks.shift()!);
        const { done, value } = await (pending ?? reader.read());
        pending = undefined;
        return done ? controller.close() : controller.enqueue(Buffer.from(value));
      },
      cancel: (reason) => reader.cancel(reason),
    },
    { highWaterMark: 0 },
  );
}
