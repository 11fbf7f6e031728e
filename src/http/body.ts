import { MAX_TAPPED_BYTES } from '../wire';
import type { BodyState } from './request-types';

/** A body up to this size is read before its request may go on, so that the log has it before the real server does. */
export const SMALL_BODY_BYTES = 2 ** 20;

/** Shared by every view of a request, so that the log can drop the bytes in one place. */
export interface Body {
  bytes: Buffer | null;
  /** `unsure` is a body that the browser has not shown, and that may be empty. `arriving` is still being sent, and `unwatched` never comes by us. */
  state: BodyState | 'unsure' | 'arriving' | 'unwatched' | 'refused';
  /** Waits for the rest of one that is arriving, however long its sender is silent. */
  readOn?(): Promise<void>;
}

export function bodyOf(bytes: Buffer | null | undefined): Body {
  return { bytes: bytes?.length ? bytes : null, state: 'available' };
}

/** Keeps a copy of a streamed body for the log, unless it grows too large. */
export class BodyTap {
  #chunks: Uint8Array[] | undefined = [];
  #size = 0;
  #body: Body | undefined;

  add(chunk: Uint8Array): void {
    this.#size += chunk.length;
    if (this.#size > MAX_TAPPED_BYTES) this.#chunks = undefined;
    this.#chunks?.push(chunk);
  }

  /** Ends the copy. From then on only this holds the bytes, so that the log can drop them. */
  get body(): Body {
    this.#body ??= this.#chunks ? bodyOf(Buffer.concat(this.#chunks)) : { bytes: null, state: 'dropped' };
    this.#chunks = undefined;
    return this.#body;
  }
}

export class BodyTooLargeError extends Error {}
