import { buffer } from 'node:stream/consumers';

export type BodyStream = ReadableStream<Uint8Array>;

/** The streams that we make. A `live` one has no end until the test gives it one. */
export const ownStreams = new WeakMap<BodyStream, 'finite' | 'live'>();

export async function readBody(body: Buffer | BodyStream, signal: AbortSignal): Promise<Buffer> {
  return Buffer.isBuffer(body) ? body : buffer(body.pipeThrough(new TransformStream(), { signal }));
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
