import { setTimeout as sleep } from 'node:timers/promises';
import { type BodyStream, ownStreams, pullStream } from '../http/body-stream';
import type { RawResponse } from '../http/raw-response';

const SLICES_PER_SECOND = 20;

/** Slows a body down, cuts it short, or both. */
export function pace(
  body: RawResponse['body'],
  { bytesPerSecond = Infinity, truncateAfter = Infinity }: { bytesPerSecond?: number; truncateAfter?: number },
): BodyStream {
  const source = Buffer.isBuffer(body) ? new Blob([body]).stream() : body;
  const sliceSize = Math.ceil(bytesPerSecond / SLICES_PER_SECOND);

  return pullStream(ownStreams.get(source) ?? 'finite', (signal) => {
    const reader = source.getReader();
    const stop = (): void => {
      reader.cancel().catch(() => {});
    };
    signal.addEventListener('abort', stop);

    return (async function* () {
      let allowance = truncateAfter;
      while (allowance > 0) {
        const { done, value } = await reader.read();
        if (done) break;
        const chunk: Uint8Array = value.subarray(0, allowance);
        allowance -= chunk.length;
        const start = performance.now();
        for (let sent = 0; sent < chunk.length; sent += sliceSize) {
          const slice = chunk.subarray(sent, sent + sliceSize);
          const wait = start + ((sent + slice.length) / bytesPerSecond) * 1000 - performance.now();
          if (wait > 0) await sleep(wait, undefined, { signal });
          yield slice;
        }
      }
      stop();
      if (truncateAfter !== Infinity) throw new Error('The mock cut the body short.');
    })();
  });
}
