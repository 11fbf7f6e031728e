import { randomUUID } from 'node:crypto';
import type { WebSocketRoute } from '@playwright/test';
import { type Data, type SocketExtension, valuesOf } from './socket-extension';

export interface MswSocketHandler {
  url: string | RegExp;
  parse(args: { url: URL; resolutionContext: object }): { match: { matches: boolean } };
  run(connection: { client: Peer; server: Peer; info: object }, resolutionContext: object): unknown;
}

/** One end of a connection, with the members that MSW's handlers use. */
class Peer extends EventTarget {
  readonly id = randomUUID();
  readonly url: URL;
  extension: SocketExtension | undefined;
  /** Both ends and `info`, which an extension is given. */
  context: object = {};
  readonly #route: () => WebSocketRoute;
  readonly #onError: (error: unknown) => void;
  /** Reading a Blob takes time, and must not reorder frames. */
  #sending: Promise<void> = Promise.resolve();

  constructor(url: string, route: () => WebSocketRoute, onError: (error: unknown) => void) {
    super();
    this.url = new URL(url);
    this.#route = route;
    this.#onError = onError;
  }

  /** Left to `EventTarget`, a listener's error would be an uncaught exception. */
  override addEventListener(...[type, listener, options]: Parameters<EventTarget['addEventListener']>): void {
    const guarded = async (event: Event): Promise<void> => {
      try {
        await (typeof listener === 'function' ? listener.call(this, event) : listener.handleEvent(event));
      } catch (error) {
        this.#onError(error);
      }
    };
    this.#guards.set(listener, this.#guards.get(listener) ?? guarded);
    super.addEventListener(type, this.#guards.get(listener)!, options);
  }

  override removeEventListener(...[type, listener, options]: Parameters<EventTarget['removeEventListener']>): void {
    super.removeEventListener(type, this.#guards.get(listener) ?? listener, options);
  }

  readonly #guards = new WeakMap<object, (event: Event) => Promise<void>>();

  send(message: unknown): void {
    const { extension } = this;
    const frames = extension ? valuesOf(extension.encode(message, { ...this.context, connection: this })) : [message];
    for (const frame of frames) this.sendRaw(frame as Data);
  }

  sendRaw(data: Data): void {
    this.#enqueue(async () => this.#route().send(await toFrame(data)));
  }

  close(code = 1000, reason?: string): void {
    this.#enqueue(() => this.#route().close({ code, reason }));
  }

  /** Raises the route's events here, and forwards those whose default was not prevented. */
  listen(route: WebSocketRoute, other: () => Peer | undefined, onFrame?: (data: Data) => void): void {
    route.onMessage((frame) => {
      const data = typeof frame === 'string' ? frame : Uint8Array.from(frame).buffer;
      onFrame?.(data);
      const { extension } = this;
      const messages = extension ? valuesOf(extension.decode(data, { ...this.context, connection: this })) : [data];
      const events = messages.map((one) => Object.assign(new Event('message', { cancelable: true }), { data: one }));
      const forwards = events.map((event) => this.dispatchEvent(event)).every(Boolean);
      if (forwards) other()?.sendRaw(data);
    });
    route.onClose((code, reason) => {
      const event = Object.assign(new Event('close', { cancelable: true }), { code, reason, wasClean: true });
      if (this.dispatchEvent(event)) (other() ?? this).close(code, reason);
    });
  }

  #enqueue(action: () => Promise<void>): void {
    this.#sending = this.#sending.then(action).catch(this.#onError);
  }
}

async function toFrame(data: Data): Promise<string | Buffer> {
  if (typeof data === 'string') return data;
  if (data instanceof Blob) return Buffer.from(await data.arrayBuffer());
  return ArrayBuffer.isView(data) ? Buffer.from(data.buffer, data.byteOffset, data.byteLength) : Buffer.from(data);
}

/** Runs MSW's `ws` handlers as one WebSocket mock. */
export function mswSocketMock(
  handlers: MswSocketHandler[],
  baseURL: string | undefined,
  onError: (error: unknown) => void,
): { match: (url: URL) => boolean; handler: (route: WebSocketRoute) => Promise<void> } {
  const contextFor = (url: URL): object => ({ baseUrl: baseURL ?? url.origin });
  const matching = (url: URL): MswSocketHandler[] =>
    handlers.filter((handler) => handler.parse({ url, resolutionContext: contextFor(url) }).match.matches);

  return {
    match: (url) => matching(url).length > 0,
    async handler(route) {
      let upstream: WebSocketRoute | undefined;
      const connected = (): WebSocketRoute => {
        if (upstream) return upstream;
        throw new Error('Call server.connect() before using the server side of an MSW WebSocket.');
      };
      const client = new Peer(route.url(), () => route, onError);
      const server = Object.assign(new Peer(route.url(), connected, onError), {
        connect(): void {
          upstream = route.connectToServer();
          server.listen(upstream, () => client);
          queueMicrotask(() => server.dispatchEvent(new Event('open')));
        },
      });
      const connection = { client, server, info: { protocols: route.protocols() } };
      for (const peer of [client, server]) peer.context = connection;
      // Once there is a real server, that speaks for itself.
      const speakAsServer = (framesOf: (extension: SocketExtension) => Data[]): void => {
        if (!client.extension || upstream) return;
        for (const frame of framesOf(client.extension)) client.sendRaw(frame);
      };
      client.listen(
        route,
        () => upstream && server,
        (data) => speakAsServer((extension) => valuesOf(extension.receive?.(data, connection))),
      );
      for (const handler of matching(client.url)) await handler.run(connection, contextFor(client.url));
      speakAsServer((extension) => valuesOf(extension.connect?.(connection)));
      client.dispatchEvent(new Event('open'));
    },
  };
}
