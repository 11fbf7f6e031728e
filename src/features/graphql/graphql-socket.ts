import type { WebSocketRoute } from '@playwright/test';
import { bodyOf, BodyTap } from '../../http/body';
import { discardBody } from '../../http/body-stream';
import { parseExactJson, stringifyJson } from '../../http/exact-json';
import { isRecord } from '../../http/json';
import type { RawResponse } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import type { Exchange } from '../../router/exchange';
import type { Upstream, Verdict } from '../../router/verdict';
import type { FeatureHost } from '../host';

/** That of graphql-ws, and the older one of subscriptions-transport-ws. */
export const GRAPHQL_PROTOCOLS = ['graphql-transport-ws', 'graphql-ws'];

const refuse = (): Promise<never> =>
  Promise.reject(
    new Error('This operation came over a WebSocket, so its real response cannot be fetched. Let it fall back.'),
  );
const NO_UPSTREAM: Upstream = { send: refuse, fetch: refuse };

/**
 * The server's end of a graphql-ws connection. Each operation meets the router as a POST that accepts an event stream,
 * so mocks, checks, strict mode and the log treat it as they do any other.
 */
export class GraphqlSocket {
  readonly #socket: WebSocketRoute;
  readonly #host: FeatureHost;
  readonly #running = new Map<unknown, Exchange>();
  #greeting = '';
  /** The real server, once an operation has been let through to it. */
  #real: Promise<WebSocketRoute> | undefined;

  constructor(socket: WebSocketRoute, host: FeatureHost) {
    this.#socket = socket;
    this.#host = host;
    socket.onMessage((message) => this.#receive(String(message)));
    socket.onClose(async (code, reason) => {
      for (const exchange of this.#running.values()) exchange.fail('the page closed');
      await Promise.all([socket.close({ code, reason }), this.#real?.then((real) => real.close({ code, reason }))]);
    });
  }

  #send(message: object): void {
    this.#socket.send(stringifyJson(message));
  }

  async #receive(text: string): Promise<void> {
    const { type, id, payload } = Object(parseExactJson(text));
    if (type === 'connection_init') {
      this.#greeting = text;
      this.#send({ type: 'connection_ack' });
    } else if (type === 'ping') this.#send({ type: 'pong' });
    else if (type === 'subscribe' || type === 'start') await this.#run(id, type, payload);
    else if (type === 'complete' || type === 'stop') {
      if (this.#running.has(id)) this.#running.get(id)!.fail('net::ERR_ABORTED');
      else (await this.#real)?.send(text);
    }
  }

  async #run(id: unknown, type: string, payload: unknown): Promise<void> {
    const data: RequestData = {
      url: this.#socket.url().replace(/^ws/, 'http'),
      method: 'POST',
      headers: { accept: 'text/event-stream', 'content-type': 'application/json' },
      body: bodyOf(Buffer.from(stringifyJson(payload ?? {}))),
    };
    await this.#host.dispatch(data, (exchange) => {
      this.#running.set(id, exchange);
      return { upstream: NO_UPSTREAM, carryOut: async (verdict) => this.#carryOut(exchange, verdict, id, type) };
    });
  }

  /** `type` is that of the message which began the operation: `start` in the older protocol. */
  #carryOut(exchange: Exchange, verdict: Verdict, id: unknown, type: string): void {
    const fail = (message: string): void =>
      this.#send({ id, type: 'error', payload: type === 'start' ? { message } : [{ message }] });
    if (verdict.kind === 'fulfill') {
      this.#relay(exchange, verdict.response, id, type === 'start' ? 'data' : 'next').catch((error: Error) => {
        if (!exchange.ended) fail(error.message);
        exchange.fail(error.message);
      });
      return;
    }
    if (exchange.ended) return;
    if (verdict.kind === 'abort') {
      fail(exchange.outcome === 'blocked' ? 'Blocked by unmatchedRequests' : 'The mock aborted the operation.');
      return exchange.fail(verdict.errorCode);
    }
    this.#running.delete(id);
    exchange.finish();
    const message = stringifyJson({ id, type, payload: parseExactJson(verdict.data.body.bytes?.toString()) });
    void this.#connect().then((real) => real.send(message));
  }

  /** Sends each event of a response as a message, or else its JSON as one. */
  async #relay(exchange: Exchange, { status, headers, body }: RawResponse, id: unknown, type: string): Promise<void> {
    exchange.respond({ status, statusText: '', headers });
    if (status >= 300 || exchange.ended) {
      discardBody(body);
      throw new Error(`The mock answered with status ${status}.`);
    }
    const [tap, decoder] = [new BodyTap(), new TextDecoder()];
    let refusal: unknown[] | undefined;
    const send = (text: string): void => {
      const payload = parseExactJson(text);
      if (!isRecord(payload)) return;
      const isRefused = exchange.walk.answeredBy?.definition.isFloor && payload.data === undefined;
      if (isRefused && Array.isArray(payload.errors)) refusal = payload.errors;
      else this.#send({ id, type, payload });
    };
    const isEvents = headers.some(([name, value]) => /^content-type$/i.test(name) && value.includes('event-stream'));
    const chunks = Buffer.isBuffer(body)
      ? [body]
      : body.pipeThrough(new TransformStream(), { signal: exchange.signal });
    let rest = '';
    for await (const chunk of chunks) {
      tap.add(chunk);
      rest += decoder.decode(chunk, { stream: true });
      const events = isEvents ? rest.split(/\r?\n\r?\n/) : [rest];
      rest = events.pop()!;
      for (const event of events) send([...event.matchAll(/^data:(.*)/gm)].map(([, line]) => line).join('\n'));
    }
    if (!isEvents) send(rest);
    this.#running.delete(id);
    if (refusal) this.#send({ id, type: 'error', payload: type === 'data' ? refusal[0] : refusal });
    else this.#send({ id, type: 'complete' });
    exchange.written({ body: tap.body });
  }

  /** The page has had its greeting answered, so the real server's answer to that is kept from it. */
  #connect(): Promise<WebSocketRoute> {
    return (this.#real ??= new Promise((resolve) => {
      const real = this.#socket.connectToServer();
      real.onMessage((message) => {
        const { type } = Object(parseExactJson(String(message)));
        if (type === 'connection_ack') resolve(real);
        else if (type === 'ping') real.send('{"type":"pong"}');
        else this.#socket.send(message);
      });
      real.send(this.#greeting);
    }));
  }
}
