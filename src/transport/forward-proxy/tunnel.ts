import type { Socket } from 'node:net';
import { deferred } from '../../time/deferred';
import { afterWaiting } from '../../time/patience';
import { isFromWebServer, type Protocol, protocolOf } from './first-bytes';

/**
 * After this long, a client may be waiting for its server to speak first. It may also just be slow.
 * Timer: unless a mock names the host, we then listen for that server. HTTP and TLS are still kept from it.
 */
const SILENCE = 500;
const WEB_PORTS = ['80', '443'];

/** `joined` is a tunnel that has become a raw connection to the server that it was listening to. */
type Outcome = Protocol | 'joined' | 'left';

/**
 * A tunnel, until its client's own bytes have shown what it carries. Nothing else decides that: whatever a real server
 * has said by then, a request line or a TLS handshake is kept from it.
 */
export class Tunnel {
  readonly url: URL;
  readonly socket: Socket;
  readonly #outcome = deferred<Outcome>();
  readonly #onSilence: ((tunnel: Tunnel) => void) | undefined;
  #bytes: Buffer = Buffer.alloc(0);
  #isOpen = true;
  #cancelTimer: (() => void) | undefined;
  #server: { socket: Socket; sent: number; isPassedTo: boolean; join(): void } | undefined;

  constructor(url: URL, socket: Socket, head: Buffer, onSilence?: (tunnel: Tunnel) => void) {
    this.url = url;
    this.socket = socket;
    this.#onSilence = onSilence;
    socket.on('data', this.#hear).on('end', this.#onEnd).on('close', this.#onClose);
    this.#hear(head);
  }

  get outcome(): Promise<Outcome> {
    return this.#outcome.promise;
  }

  /** All that the client has sent. */
  get bytes(): Buffer {
    return this.#bytes;
  }

  /** Resolves once it shows whether this server is the other end of some other protocol, a web server, or of no use. */
  listenTo(server: Socket): Promise<'joined' | 'web' | 'lost'> {
    const { socket } = this;
    return new Promise((resolve) => {
      let isJoined = false;
      const join = (): void => {
        isJoined = true;
        resolve('joined');
      };
      const drop = (): void => void server.destroy();
      this.#server = { socket: server, sent: 0, isPassedTo: false, join };
      socket.once('close', drop);
      server.on('error', () => {});
      server.once('close', () => {
        socket.off('close', drop);
        if (isJoined && this.#server) socket.end();
        this.#server = undefined;
        resolve('lost');
      });
      server.once('data', (greeting: Buffer) => {
        if (!isJoined && isFromWebServer(greeting)) {
          resolve('web');
          return this.#dropServer();
        }
        socket.write(greeting);
        server.pipe(socket);
        join();
        this.passOn();
      });
      if (!this.#isOpen) this.#dropServer();
    });
  }

  /** From now on the server gets the bytes that are too few to tell by, as their sender may be waiting for an answer. */
  passOn(): void {
    const server = this.#server;
    if (!server) return;
    server.isPassedTo = true;
    if (server.sent < this.#bytes.length) server.socket.write(this.#bytes.subarray(server.sent));
    server.sent = this.#bytes.length;
  }

  readonly #hear = (chunk: Buffer): void => {
    this.#bytes = Buffer.concat([this.#bytes, chunk]);
    const protocol = protocolOf(this.#bytes);
    if (protocol) return this.#settle(protocol);
    if (this.#server?.isPassedTo) this.passOn();
    if (this.#onSilence && (this.#bytes.length > 0 || !WEB_PORTS.includes(this.url.port)))
      this.#cancelTimer ??= afterWaiting(SILENCE, () => this.#onSilence!(this));
  };

  readonly #onEnd = (): void => this.#settle(this.#bytes.length > 0 || this.#server?.isPassedTo ? 'other' : 'left');

  readonly #onClose = (): void => this.#settle('left');

  #settle(outcome: Protocol | 'left'): void {
    this.#isOpen = false;
    this.#cancelTimer?.();
    this.socket.off('data', this.#hear).off('end', this.#onEnd).off('close', this.#onClose).pause();
    const server = this.#server;
    if (outcome !== 'other' || !server) {
      this.#dropServer();
      return this.#outcome.resolve(outcome);
    }
    this.passOn();
    this.socket.pipe(server.socket);
    server.join();
    this.#outcome.resolve('joined');
  }

  #dropServer(): void {
    this.#server?.socket.unpipe().destroy();
    this.#server = undefined;
  }
}
