import { type ClientHttp2Session, connect, constants, type IncomingHttpHeaders } from 'node:http2';
import type { Socket } from 'node:net';
import { pairUp } from '../../http/headers';
import { watchForBreak } from '../../http/http2-end';
import { fromHttp2Headers, toHttp2Headers } from '../../http/http2-headers';
import { MAX_HEADER_BYTES } from '../../wire';
import type { Inbound, OnStart, Outbound, Unanswered } from './messages';

/** One HTTP/2 connection to a real server. */
export class Http2Connection {
  readonly #session: ClientHttp2Session;
  /** The server has processed no later stream. */
  #lastStream = Infinity;
  #hasAnswered = false;

  /** `onOver` is called once it takes no new requests. */
  constructor(origin: string, socket: Socket, onOver: () => void) {
    this.#session = connect(origin, {
      createConnection: () => socket,
      maxSessionMemory: 1000,
      maxHeaderListPairs: 2000,
      maxSendHeaderBlockLength: MAX_HEADER_BYTES,
      settings: { enablePush: false, maxHeaderListSize: MAX_HEADER_BYTES },
    });
    this.#session.on('goaway', (_code, last) => (this.#lastStream = last));
    this.#session.on('error', onOver).on('goaway', onOver).on('close', onOver);
  }

  get #isOver(): boolean {
    return this.#session.closed || this.#session.destroyed;
  }

  send({ url, path, method, headers, upload }: Outbound, onStart: OnStart): Promise<Inbound | Unanswered> {
    if (this.#isOver) return Promise.resolve({ error: hungUp(), why: 'refused' });
    const authority = pairUp(headers).find(([name]) => /^host$/i.test(name))?.[1] ?? url.host;
    const isEmpty = upload.body.state === 'available' && !upload.body.bytes && upload.trailers.length === 0;
    // `close()` would first end an upload as if it were whole.
    const giveUp = isEmpty ? undefined : new AbortController();
    const stream = this.#session.request(
      { ':method': method, ':path': path, ':authority': authority, ...toHttp2Headers(headers) },
      { endStream: isEmpty, waitForTrailers: !isEmpty, signal: giveUp?.signal },
    );
    const isReused = this.#hasAnswered;
    const isBroken = watchForBreak(stream);
    onStart(() => (giveUp ? giveUp.abort() : stream.close(constants.NGHTTP2_CANCEL)));
    stream.once('wantTrailers', () => stream.sendTrailers(toHttp2Headers(upload.trailers)));
    if (!isEmpty) upload.sendTo(stream, () => stream.end());

    let trailers: string[] = [];
    stream.on('trailers', (given: IncomingHttpHeaders) => (trailers = fromHttp2Headers(given)));
    return new Promise((resolve) => {
      const fail = (error = hungUp()): void => {
        const { rstCode, id = Infinity } = stream;
        if (rstCode === constants.NGHTTP2_HTTP_1_1_REQUIRED) resolve({ error, why: 'needs HTTP/1.1' });
        else if (rstCode === constants.NGHTTP2_REFUSED_STREAM || id > this.#lastStream)
          resolve({ error, why: 'refused' });
        else resolve({ error, why: isReused && this.#isOver && this.#lastStream === Infinity ? 'stale' : undefined });
      };
      stream.on('error', fail).once('close', fail);
      stream.once('response', (head, flags) => {
        this.#hasAnswered = true;
        const isAll = (flags & constants.NGHTTP2_FLAG_END_STREAM) !== 0;
        if (isAll) stream.resume();
        resolve({
          status: head[':status']!,
          statusText: '',
          headers: fromHttp2Headers(head),
          body: isAll ? undefined : stream,
          trailers: () => (isBroken() ? undefined : trailers),
        });
      });
    });
  }

  close(): void {
    this.#session.destroy();
  }
}

function hungUp(): Error {
  return Object.assign(new Error('socket hang up'), { code: 'ECONNRESET' });
}
