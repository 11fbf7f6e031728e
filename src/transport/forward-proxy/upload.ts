import type { Readable, Writable } from 'node:stream';
import { type Body, bodyOf, BodyTooLargeError, SMALL_BODY_BYTES } from '../../http/body';
import { afterWaiting } from '../../time/patience';
import type { OutboundBody } from '../upstream/messages';
import { MAX_BODY_BYTES, MAX_TAPPED_BYTES } from '../../wire';

/** The body of a request on its way in. It can be read for the mocks, passed on as it comes, or first one and then the other. */
export class Upload implements OutboundBody {
  /** This same object holds the bytes once they have all come. */
  readonly body: Body = { bytes: null, state: 'arriving', readOn: () => this.read() };
  readonly finished: Promise<void>;
  trailers: string[] = [];
  readonly #source: Readable | undefined;
  readonly #length: number;
  /** All that has come, until it is in `body`, or is only passing through and has grown too large. */
  #kept: Buffer[] | undefined = [];
  #isPassing = false;
  #stopSending: (() => void) | undefined;
  #size = 0;
  #onChunk: (() => void) | undefined;

  /** `source` is undefined for a request that has no body, and `length` is NaN where none is stated. */
  constructor(source: Readable | undefined, length: number, isBroken = (): boolean => false) {
    this.#source = source;
    this.#length = length;
    if (!source) this.body.state = 'available';
    this.finished = new Promise((resolve) => {
      if (!source) return resolve();
      source.pause().on('data', this.#add);
      source.once('close', () => {
        this.#kept = undefined;
        resolve();
      });
      source.once('end', () => {
        if (isBroken()) return;
        Object.assign(this.body, this.#kept ? bodyOf(Buffer.concat(this.#kept)) : { state: 'dropped' });
        this.#kept = undefined;
        resolve();
      });
    });
  }

  get isSmall(): boolean {
    return !this.#source || this.#length <= SMALL_BODY_BYTES;
  }

  get isOfUnstatedLength(): boolean {
    return this.#source !== undefined && Number.isNaN(this.#length);
  }

  get isRepeatable(): boolean {
    return this.body.state === 'available' || this.#kept !== undefined;
  }

  get exceedsLimit(): boolean {
    return this.#length > MAX_BODY_BYTES || this.#size > MAX_BODY_BYTES;
  }

  /** Reads until the body ends, or has been silent for `patience` ms, as one that waits for an answer would be. */
  async read(patience = Infinity): Promise<void> {
    if (!this.#source) return;
    let cancelTimer: (() => void) | undefined;
    const interrupted = new Promise<void>((resolve) => {
      this.#onChunk = (): void => {
        cancelTimer?.();
        if (this.exceedsLimit) resolve();
        else if (patience !== Infinity && Number.isNaN(this.#length)) cancelTimer = afterWaiting(patience, resolve);
      };
      this.#onChunk();
    });
    this.#source.resume();
    await Promise.race([this.finished, interrupted]);
    cancelTimer?.();
    this.#onChunk = undefined;
    this.#source.pause();
    if (this.exceedsLimit) throw new BodyTooLargeError();
  }

  sendTo(destination: Writable, end: () => void): void {
    const source = this.#source;
    if (!source || this.body.state === 'available') {
      if (this.body.bytes) destination.write(this.body.bytes);
      return end();
    }
    this.#stopSending?.();
    const endIfWhole = (): void => {
      if (this.body.state !== 'arriving') end();
    };
    this.#stopSending = (): void => void source.off('end', endIfWhole).unpipe(destination);
    for (const chunk of this.#kept ?? []) destination.write(chunk);
    this.#isPassing = true;
    source.once('end', endIfWhole).pipe(destination, { end: false });
  }

  /** Lets the rest come, so that the client gets to read its answer. */
  discard(): void {
    this.#isPassing = true;
    this.#source?.resume();
  }

  readonly #add = (chunk: Buffer): void => {
    this.#size += chunk.length;
    if (this.#isPassing && this.#size > MAX_TAPPED_BYTES) this.#kept = undefined;
    this.#kept?.push(chunk);
    this.#onChunk?.();
  };
}
