import { STATUS_CODES } from 'node:http';
import { buffer } from 'node:stream/consumers';

/** Names are in lower case. */
export type HeaderList = [name: string, value: string][];

export type BodyStream = ReadableStream<Uint8Array>;

/** A response on its way to the sender. Its length and encoding headers are true of its body. */
export interface RawResponse {
  status: number;
  statusText?: string;
  headers: HeaderList;
  body: Buffer | BodyStream;
  refuseCors?: boolean;
}

export type WholeResponse = RawResponse & { body: Buffer };

/** The streams that we make. A `live` one has no end until the test gives it one. */
export const ownStreams = new WeakMap<BodyStream, 'finite' | 'live'>();

export function headerValue(headers: HeaderList, name: string): string | undefined {
  return headers.find(([key]) => key === name)?.[1];
}

export function withoutHeaders(headers: HeaderList, ...names: string[]): HeaderList {
  return headers.filter(([name]) => !names.includes(name));
}

export function toHeaderList(headers: readonly { name: string; value: string }[]): HeaderList {
  return headers.map(({ name, value }) => [name.toLowerCase(), value]);
}

export function toHeaderArray(headers: HeaderList): { name: string; value: string }[] {
  return headers.map(([name, value]) => ({ name, value }));
}

/** Joins repeated headers as Playwright does: cookies by a newline, others by a comma. */
export function toHeaderRecord(headers: HeaderList): Record<string, string> {
  const joined: Record<string, string> = {};
  for (const [name, value] of headers) {
    joined[name] = Object.hasOwn(joined, name)
      ? `${joined[name]}${name === 'set-cookie' ? '\n' : ', '}${value}`
      : value;
  }
  return joined;
}

export function statusTextOf({ status, statusText }: Pick<RawResponse, 'status' | 'statusText'>): string {
  return statusText || STATUS_CODES[status] || 'Unknown';
}

export function forbidsBody(status: number): boolean {
  return status === 204 || status === 205 || status === 304;
}

export function isRedirect(status: number): boolean {
  return [301, 302, 303, 307, 308].includes(status);
}

export async function readBody(body: RawResponse['body'], signal: AbortSignal): Promise<Buffer> {
  return Buffer.isBuffer(body) ? body : buffer(body.pipeThrough(new TransformStream(), { signal }));
}

export function discardBody(body: RawResponse['body']): void {
  if (!Buffer.isBuffer(body)) body.cancel().catch(() => {});
}

/** A stream that pulls from a generator only when it is read, so an error cannot overtake earlier chunks. */
export function pullStream(
  kind: 'finite' | 'live',
  chunks: (cancelled: AbortSignal) => AsyncIterator<Uint8Array>,
): BodyStream {
  const cancelled = new AbortController();
  const iterator = chunks(cancelled.signal);
  const stream = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { done, value } = await iterator.next();
        if (cancelled.signal.aborted) return;
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel() {
        cancelled.abort();
        iterator.return?.().catch(() => {});
      },
    },
    { highWaterMark: 0 },
  );
  ownStreams.set(stream, kind);
  return stream;
}
