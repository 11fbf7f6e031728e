import type { Readable, Writable } from 'node:stream';
import type { Body } from '../../http/body';

/** A request's body, which may still be arriving. */
export interface OutboundBody {
  readonly body: Body;
  readonly trailers: string[];
  /** Whether `sendTo` can start again from the first byte. */
  readonly isRepeatable: boolean;
  /** Writes all of the body, and leaves it to `end` to finish. */
  sendTo(destination: Writable, end: () => void): void;
}

/** A request as it is to leave. Headers alternate names and values. */
export interface Outbound {
  url: URL;
  path: string;
  method: string;
  headers: string[];
  upload: OutboundBody;
  /** Set if its sender stated no length, and nor should we. */
  isChunked?: boolean;
  prefersHttp2: boolean;
}

/** The real server's answer. Headers alternate names and values. */
export interface Inbound {
  status: number;
  statusText: string;
  headers: string[];
  /** Undefined where the head is all that there is. */
  body: Readable | undefined;
  /** To be asked once the body has ended. Undefined if it broke off. */
  trailers(): string[] | undefined;
  /** The body, if all of it has come and it has no trailers. */
  takeIfWhole?(): Buffer | undefined;
}

/**
 * A request that got no response. The server has said that it did not process a `refused` one, or one that `needs HTTP/1.1`.
 * A `stale` one met a kept-alive connection as that closed.
 */
export interface Unanswered {
  error: Error;
  why?: 'refused' | 'needs HTTP/1.1' | 'stale';
}

/** Is given what gives the request up. */
export type OnStart = (cancel: () => void) => void;

export function wholeBody(bytes: Buffer | null): OutboundBody {
  return {
    body: { bytes: bytes?.length ? bytes : null, state: 'available' },
    trailers: [],
    isRepeatable: true,
    sendTo(destination, end) {
      if (bytes?.length) destination.write(bytes);
      end();
    },
  };
}
