import { Duplex } from 'node:stream';

/** One end of a connection that exists only in memory, with as much of a `net.Socket` as servers and their apps use. */
class MemorySocket extends Duplex {
  readonly remoteAddress = '127.0.0.1';
  readonly remoteFamily = 'IPv4';
  readonly remotePort = 49_152;
  readonly localAddress = '127.0.0.1';
  localPort = 0;
  other!: MemorySocket;
  #hasEnded = false;
  #onRead: (() => void) | undefined;
  #idle: NodeJS.Timeout | undefined;

  override _read(): void {
    const callback = this.#onRead;
    this.#onRead = undefined;
    callback?.();
  }

  // The other end gets each write later, as from a socket, since Node's parsers cannot be entered while they run.
  override _write(chunk: Buffer, _encoding: string, callback: () => void): void {
    this.#deliver(chunk, callback);
  }

  override _writev(writes: { chunk: Buffer }[], callback: () => void): void {
    this.#deliver(Buffer.concat(writes.map(({ chunk }) => chunk)), callback);
  }

  override _final(callback: () => void): void {
    this.#deliver(null, callback);
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.setTimeout(0);
    this.#deliver(null, () => {});
    this.#onRead?.();
    callback(error);
  }

  #deliver(chunk: Buffer | null, callback: () => void): void {
    const { other } = this;
    this.#idle?.refresh();
    queueMicrotask(() => other.#receive(chunk, callback));
  }

  /** Null is the end. `onTaken` is held back while the reader is behind, so that the writer waits as on a real socket. */
  #receive(chunk: Buffer | null, onTaken: () => void): void {
    if (this.destroyed || this.#hasEnded) return onTaken();
    if (chunk?.length === 0) return onTaken();
    this.#hasEnded = chunk === null;
    const wantsMore = this.push(chunk);
    if (wantsMore || this.#hasEnded) onTaken();
    else this.#onRead = onTaken;
  }

  setTimeout(milliseconds: number, onTimeout?: () => void): this {
    clearTimeout(this.#idle);
    const isOn = milliseconds > 0 && !this.destroyed;
    this.#idle = isOn ? setTimeout(() => this.emit('timeout'), milliseconds).unref() : undefined;
    return onTimeout ? this.once('timeout', onTimeout) : this;
  }

  address(): object {
    return { address: this.localAddress, family: 'IPv4', port: this.localPort };
  }

  destroySoon(): void {
    this.end(() => this.destroy());
  }
}

for (const name of ['setNoDelay', 'setKeepAlive', 'ref', 'unref']) {
  Object.assign(MemorySocket.prototype, {
    [name](this: MemorySocket): MemorySocket {
      return this;
    },
  });
}

/** Frameworks tell `https` by the server's end being `encrypted`. */
export function socketPair({ protocol, port }: URL): { client: Duplex; server: Duplex } {
  const [client, server] = [new MemorySocket(), new MemorySocket()];
  const isSecure = protocol === 'https:';
  client.other = server;
  server.other = client;
  server.localPort = Number(port) || (isSecure ? 443 : 80);
  return { client, server: isSecure ? Object.assign(server, { encrypted: true }) : server };
}
