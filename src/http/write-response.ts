import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { type RawResponse, statusTextOf } from './raw-response';

/** Sends a response down a socket, at the pace that the client reads it. Resolves to why it broke off, if it did. */
export async function writeResponse(
  response: RawResponse,
  target: ServerResponse,
  onChunk: (chunk: Uint8Array) => void,
): Promise<string | undefined> {
  const { status, headers, body } = response;
  target.sendDate = false;
  // Node re-encodes a content-disposition that follows the length.
  const ordered = headers.toSorted(([a], [b]) => Number(a === 'content-length') - Number(b === 'content-length'));
  target.writeHead(status, statusTextOf(response), ordered.flat());
  if (Buffer.isBuffer(body)) {
    target.end(body);
    return undefined;
  }

  // Node 20's flushHeaders() would send the head as UTF-8.
  target.write(Buffer.alloc(0));
  target.flushHeaders();
  const reader = body.getReader();
  const closed = new AbortController();
  const stop = (): void => {
    closed.abort();
    reader.cancel().catch(() => {});
  };
  target.once('close', stop);
  if (target.destroyed) stop();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      onChunk(next.value);
      if (!target.write(next.value)) await once(target, 'drain', { signal: closed.signal });
    }
    closed.signal.throwIfAborted();
    target.end();
    return undefined;
  } catch (error) {
    if (closed.signal.aborted) return 'the client disconnected';
    // Ending the socket, where destroying it would not, lets what was already written arrive.
    setImmediate(() => target.socket?.end());
    return error instanceof Error ? error.message : String(error);
  }
}
