import type { BodyStream } from '../../http/body-stream';
import type { Visit } from './visit';

type Reader = ReadableStreamDefaultReader<Uint8Array>;
type Read = ReturnType<Reader['read']>;

/** The part of a body that was there without waiting for anything. */
interface Start {
  chunks: Buffer[];
  /** The read that is under way. Undefined if the body has ended. */
  pending: Read | undefined;
}

/** A body that never ends and never waits would otherwise fill the memory. */
const MAX_WHOLE_CHUNKS = 16;

/** A body that is there without waiting for anything is taken whole, and any other streams. `left` says that its reader has gone. */
export async function contentOf(body: ReadableStream, visit: Visit, left: AbortSignal): Promise<Buffer | BodyStream> {
  const reader: Reader = body.getReader();
  const start = await readStart(reader);
  if (start.pending) return streamOf(reader, start, visit, left);
  const [first, second] = start.chunks;
  // A large body in one chunk is not copied again.
  return first && !second ? first : Buffer.concat(start.chunks);
}

/** Timer: a body that is not all there within one turn of the event loop is streamed. */
async function readStart(reader: Reader): Promise<Start> {
  const chunks: Buffer[] = [];
  let turn: NodeJS.Immediate | undefined;
  const nextTurn = new Promise<undefined>((resolve) => {
    turn = setImmediate(resolve, undefined);
  });
  try {
    for (;;) {
      const pending = reader.read();
      const next = await Promise.race([pending, nextTurn]);
      if (!next || chunks.length === MAX_WHOLE_CHUNKS) return { chunks, pending };
      if (next.done) return { chunks, pending: undefined };
      chunks.push(Buffer.from(next.value));
    }
  } finally {
    clearImmediate(turn);
  }
}

function streamOf(reader: Reader, start: Start, visit: Visit, left: AbortSignal): BodyStream {
  const stopApp = (): void => void Promise.resolve(reader.cancel()).catch(() => {});
  if (left.aborted) stopApp();
  else left.addEventListener('abort', stopApp);

  let { pending } = start;
  let isCancelled = false;
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const early = start.chunks.shift();
    if (early) return controller.enqueue(early);
    try {
      const next = await (pending ?? reader.read());
      pending = undefined;
      if (isCancelled) return;
      // Cancelling ends the app's stream as if it were whole, which it is not.
      left.throwIfAborted();
      if (!next.done) return controller.enqueue(Buffer.from(next.value));
      visit.isAnswered = true;
      controller.close();
    } catch (error) {
      if (!left.aborted) visit.fail(error);
      throw error;
    }
  };
  const cancel = (): void => {
    isCancelled = true;
    visit.onLeave?.();
  };
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
}
