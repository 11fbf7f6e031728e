import type { IncomingMessage, InformationEvent } from 'node:http';
import { isIP } from 'node:net';
import { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { STAND_IN_ADDRESS } from '../wire';

const ADDRESS = { localAddress: '127.0.0.1', localPort: 0, localFamily: 'IPv4' };
const SECURE = {
  encrypted: true,
  authorized: true,
  authorizationError: null,
  alpnProtocol: 'http/1.1',
  getProtocol: () => 'TLSv1.3',
  getCipher: () => ({ name: 'TLS_AES_256_GCM_SHA384', standardName: 'TLS_AES_256_GCM_SHA384', version: 'TLSv1.3' }),
  getPeerCertificate: () => ({}),
  getPeerX509Certificate: () => undefined,
  getSession: () => undefined,
  isSessionReused: () => false,
};

/**
 * Takes the place of a connection: it swallows a request, and plays back a response that came some other way.
 * It has no certificate, and what the app's agent does to its own sockets, such as agentkeepalive's timeout, does not
 * apply to it.
 */
export class StandInSocket extends Duplex {
  connecting = true;
  pending = true;
  readyState = 'opening';
  bytesRead = 0;
  bytesWritten = 0;
  timeout = 0;
  readonly #url: URL;
  #timer: NodeJS.Timeout | undefined;
  #source: IncomingMessage | undefined;

  constructor(url: URL) {
    super({ allowHalfOpen: false });
    this.#url = url;
    if (url.protocol === 'https:') Object.assign(this, SECURE, { servername: url.hostname });
    // Raised when a request is done with a connection that it would keep alive.
    this.on('free', () => this.destroy());
    this.on('error', () => {});
  }

  /** Goes through the events of a new connection, which a client may wait for before it writes. */
  async open(): Promise<void> {
    await nextTurn();
    if (this.destroyed) return;
    const { hostname, port, protocol } = this.#url;
    const host = hostname.replace(/^\[|\]$/g, '');
    const remoteAddress = isIP(host) ? host : host === 'localhost' ? '127.0.0.1' : STAND_IN_ADDRESS;
    if (!isIP(host)) this.emit('lookup', null, remoteAddress, 4, host);
    const remotePort = Number(port) || (protocol === 'https:' ? 443 : 80);
    Object.assign(this, ADDRESS, { remoteAddress, remotePort, remoteFamily: `IPv${isIP(remoteAddress)}` });
    Object.assign(this, { connecting: false, pending: false, readyState: 'open' });
    for (const event of ['connect', 'ready', ...(protocol === 'https:' ? ['secure', 'secureConnect'] : [])])
      this.emit(event);
  }

  play(response: IncomingMessage): void {
    const { statusCode, statusMessage, rawHeaders, headers } = response;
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

  sendInterim({ statusCode, statusMessage, rawHeaders }: InformationEvent): void {
    this.#receive(`HTTP/1.1 ${statusCode} ${statusMessage}\r\n${lines(rawHeaders)}\r\n`);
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
  readonly address = (): object => ({ address: ADDRESS.localAddress, family: 'IPv4', port: 0 });
  readonly destroySoon = (): this => this.end(() => this.destroy());
  readonly resetAndDestroy = (): this => this.destroy();

  override _read(): void {
    this.#source?.resume();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.bytesWritten += chunk.length;
    this.#timer?.refresh();
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.#timer);
    Object.assign(this, { connecting: false, readyState: 'closed' });
    done(error);
  }

  #receive(bytes: Buffer | string): boolean {
    this.#timer?.refresh();
    this.bytesRead += bytes.length;
    return this.push(bytes, 'latin1');
  }
}

function lines(raw: string[]): string {
  return raw.map((text, index) => (index % 2 ? `${text}\r\n` : `${text}: `)).join('');
}
