import { randomUUID } from 'node:crypto';
import { stringifyJson } from '../../http/exact-json';
import type { NetworkRequest } from '../../http/request-types';
import { readOperations } from '../../matchers/graphql';
import type { Subject } from '../../matchers/subject';
import { Channel } from '../../handlers/channel';
import type { Route } from '../../handlers/types';
import { EVENT_STREAM, type Framing } from './framing';

const TOKEN = 'x-graphql-event-stream-token';

/** Where the results of one operation go. */
export interface Outlet {
  readonly isOpen: boolean;
  send(payload: object): void;
  end(): void;
}

interface Shared {
  channel: Channel;
  /** The ids of the operations that are running. */
  running: Set<unknown>;
}

/** graphql-sse's single connection mode: a client reserves one stream, and posts its operations beside it. */
export class SharedStreams {
  readonly #streams = new Map<string | null, Shared>();

  /** Answers the requests that reserve the stream, read it and stop an operation. */
  async serve(route: Route, request: NetworkRequest): Promise<void> {
    const shared = this.#of(request);
    if (request.method() === 'PUT' && !request.postDataBuffer()?.length) {
      const token = randomUUID();
      this.#streams.set(token, { channel: new Channel(), running: new Set() });
      return route.fulfill({ status: 201, contentType: 'text/plain', body: token });
    }
    if (!shared) return route.fallback();
    if (request.method() === 'GET') return stream(route, shared.channel, EVENT_STREAM);
    shared.running.delete(request.query().get('operationId'));
    return route.fulfill({ status: 200 });
  }

  /** Answers an operation's request, and gives the way to its client. */
  async open(route: Route, request: NetworkRequest, framing: Framing): Promise<Outlet> {
    const shared = this.#of(request);
    const channel = shared?.channel ?? new Channel();
    const write = (text: string): void => channel.send(Buffer.from(text));
    if (!shared) {
      await stream(route, channel, framing);
      const end = (): void => {
        write(framing.end);
        channel.send('close');
      };
      return {
        get isOpen() {
          return channel.connections > 0;
        },
        send(payload) {
          write(framing.frame(payload));
          if (!framing.isStream) end();
        },
        end,
      };
    }
    const id: unknown = Object(readOperations(request as Subject)[0]?.extensions).operationId;
    shared.running.add(id);
    await route.fulfill({ status: 202 });
    return {
      get isOpen() {
        return channel.connections > 0 && shared.running.has(id);
      },
      send: (payload) => write(EVENT_STREAM.frame({ id, payload })),
      end() {
        shared.running.delete(id);
        write(`event: complete\ndata: ${stringifyJson({ id })}\n\n`);
      },
    };
  }

  has(request: NetworkRequest): boolean {
    return this.#of(request) !== undefined;
  }

  #of(request: NetworkRequest): Shared | undefined {
    if (this.#streams.size === 0) return undefined;
    return this.#streams.get(request.headers()[TOKEN] ?? request.query().get('token'));
  }
}

function stream(route: Route, channel: Channel, { contentType, start }: Framing): Promise<void> {
  const body = channel.connect(route.request().signal(), undefined, 0);
  if (start) channel.send(Buffer.from(start));
  const headers = { 'cache-control': 'no-cache', 'x-content-type-options': 'nosniff' };
  return route.fulfill({ contentType, headers, response: new Response(body) });
}
