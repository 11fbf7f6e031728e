import type { IncomingMessage } from 'node:http';
import { Duplex } from 'node:stream';

/** Takes the place of a connection: it swallows a request, and plays back a response that came some other way. */
export class StandInSocket extends Duplex {
  readonly connecting = false;
  timeout = 0;
  #timer: NodeJS.Timeout | undefined;
  #source: IncomingMessage | undefined;

  constructor() {
    super({ allowHalfOpen: false });
    // Raised when a request is done with a connection that it would keep alive.
    this.on('free', () => this.destroy());
    this.on('error', () => {});
  }

  play(response: IncomingMessage): void {
    const { statusCode, statusMessage, rawHeaders, headers } = response;
    const lines = (raw: string[]): string =>
      raw.map((text, index) => (index % 2 ? `${text}\r\n` : `${text}: `)).join('');
    const chunked = /chunked/i.test(headers['transfer-encoding'] ?? '');
    this.#source = response;
    this.#receive(`HTTP/1.1 ${statusCode} ${statusMessage}\r\n${lines(rawHeaders)}\r\n`);
    response.on('data', (chunk: Buffer) => {
      const framed = chunked ? [Buffer.from(`${chunk.length.toString(16)}\r\n`), chunk, Buffer.from('\r\n')] : [chunk];
      if (!this.#receive(Buffer.concat(framed))) response.pause();
    });
    response.on('end', () => {
      if (chunked) this.#receive(`0\r\n${lines(response.rawTrailers)}\r\n`);
      this.push(null);
    });
    // Closed before its end, the response breaks off as it would on a real connection.
    response.on('error', () => this.push(null));
  }

  sendContinue(): void {
    this.#receive('HTTP/1.1 100 Continue\r\n\r\n');
  }

  setTimeout(milliseconds: number, listener?: () => void): this {
    clearTimeout(this.#timer);
    this.timeout = milliseconds;
    this.#timer = milliseconds > 0 ? setTimeout(() => this.emit('timeout'), milliseconds).unref() : undefined;
    if (listener) this[milliseconds > 0 ? 'once' : 'off']('timeout', listener);
    return this;
  }

  readonly setNoDelay = (): this => this;
  readonly setKeepAlive = (): this => this;
  readonly ref = (): this => this;
  readonly unref = (): this => this;
  readonly address = (): object => ({});

  override _read(): void {
    this.#source?.resume();
  }

  override _write(_chunk: unknown, _encoding: string, done: () => void): void {
    this.#timer?.refresh();
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.#timer);
    done(error);
  }

  #receive(bytes: Buffer | string): boolean {
    this.#timer?.refresh();
    return this.push(bytes, 'latin1');
  }
}
