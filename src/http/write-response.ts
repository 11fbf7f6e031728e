import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { Writable } from 'node:stream';
import { type Body, bodyOf, BodyTap } from './body';
import { indexOfLength, pairUp } from './headers';
import { forbidsBody, type RawResponse, statusTextOf } from './raw-response';

/** Where a response is written, in either version of HTTP. Header lists alternate names and values. */
export interface ResponseTarget {
  readonly body: Writable;
  /** With `isAll`, nothing follows the head. */
  head(status: number, statusText: string, headers: string[], isAll?: boolean): void;
  /** Sends the head without waiting for a body. */
  flush(): void;
  end(trailers?: string[]): void;
  /** Breaks the body off after what has been written. */
  breakOff(): void;
}

export function http1Target(response: ServerResponse): ResponseTarget {
  response.sendDate = false;
  let endsWithTheConnection = false;
  return {
    body: response,
    head(status, statusText, given) {
      const hasLength = indexOfLength(given) >= 0;
      const { method, httpVersion } = response.req;
      endsWithTheConnection = !hasLength && httpVersion === '1.0';
      // Node throws at a Trailer header where no trailers can follow.
      const mayHaveTrailers = !hasLength && !endsWithTheConnection && method !== 'HEAD' && !forbidsBody(status);
      const headers = mayHaveTrailers
        ? given
        : given.filter((_, index) => !/^trailer$/i.test(given[index - (index % 2)]!));
      // Node re-encodes a content-disposition that follows the length.
      const at = indexOfLength(headers);
      const hasDisposition = at >= 0 && headers.some((text) => /^content-disposition$/i.test(text));
      response.writeHead(
        status,
        statusText,
        hasDisposition ? [...headers.toSpliced(at, 2), ...headers.slice(at, at + 2)] : headers,
      );
    },
    flush() {
      // Node 20's flushHeaders() would send the head as UTF-8.
      response.write(Buffer.alloc(0));
      response.flushHeaders();
    },
    end(trailers = []) {
      if (trailers.length > 0) response.addTrailers(pairUp(trailers));
      response.end();
    },
    breakOff() {
      setImmediate(() => {
        const { socket } = response;
        // Ending the socket, where destroying it would not, lets what was already written arrive.
        if (!endsWithTheConnection) socket?.end();
        else if (socket && !('encrypted' in socket)) socket.resetAndDestroy();
        else socket?.destroy();
      });
    },
  };
}

/** A body as the log keeps it, and why it broke off, if it did. */
export interface Written {
  body: Body;
  failure?: string;
}

/** Sends a response at the pace that the client reads it. */
export async function writeResponse(response: RawResponse, target: ResponseTarget): Promise<Written> {
  const { status, headers, body } = response;
  if (Buffer.isBuffer(body)) {
    target.head(status, statusTextOf(response), headers.flat(), body.length === 0);
    if (body.length > 0) target.body.end(body);
    else target.end();
    return { body: bodyOf(body) };
  }

  target.head(status, statusTextOf(response), headers.flat());
  target.flush();
  const tap = new BodyTap();
  const reader = body.getReader();
  const closed = new AbortController();
  const stop = (): void => {
    closed.abort();
    reader.cancel().catch(() => {});
  };
  target.body.once('close', stop);
  if (target.body.destroyed) stop();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      tap.add(next.value);
      if (!target.body.write(next.value)) await once(target.body, 'drain', { signal: closed.signal });
    }
    closed.signal.throwIfAborted();
    target.end();
    return { body: tap.body };
  } catch (error) {
    if (closed.signal.aborted) return { body: tap.body, failure: 'the client disconnected' };
    target.breakOff();
    return { body: tap.body, failure: error instanceof Error ? error.message : String(error) };
  }
}
