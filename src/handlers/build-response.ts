import { readFile } from 'node:fs/promises';
import type { APIResponse } from '@playwright/test';
import { lookup } from 'mime-types';
import { type BodyStream, discardBody, ownStreams } from '../http/body-stream';
import { decodeBytes } from '../http/encoding';
import { type HeaderList, headerValue, listHeaders, toHeaderList, withoutHeaders } from '../http/headers';
import { forbidsBody, type RawResponse } from '../http/raw-response';
import { pace } from './pace';
import type { FulfillOptions } from './types';

const MAX_PEEKED_BYTES = 8 * 2 ** 20;
const MAX_PEEKED_CHUNKS = 1000;

/** Turns the options of `route.fulfill` into a response. */
export async function buildResponse(options: FulfillOptions, method: string): Promise<RawResponse> {
  const base = options.response && headOf(options.response);
  const status = options.status ?? base?.status ?? 200;
  let headers = options.headers ? listHeaders(options.headers) : (base?.headers ?? []);
  const contentType = contentTypeOf(options, options.headers && headerValue(headers, 'content-type'), base);
  if (contentType) headers = [...withoutHeaders(headers, 'content-type'), ['content-type', contentType]];

  let body = await bodyOf(options);
  const statedLength = headerValue(headers, 'content-length');
  const encoding = headerValue(headers, 'content-encoding');
  const ours = !Buffer.isBuffer(body) && ownStreams.has(body);
  const encoded = Buffer.isBuffer(body) ? decodeBytes(body, encoding) !== undefined : ours;
  headers = withoutHeaders(headers, 'content-length', 'transfer-encoding', 'connection', 'keep-alive');
  if (!encoded) headers = withoutHeaders(headers, 'content-encoding');

  let length = ours ? statedLength : undefined;
  if (Buffer.isBuffer(body)) length = method === 'HEAD' && body.length === 0 ? statedLength : String(body.length);
  if (length !== undefined && !forbidsBody(status)) headers.push(['content-length', length]);

  if (forbidsBody(status) || method === 'HEAD') {
    discardBody(body);
    body = Buffer.alloc(0);
  } else if (options.bytesPerSecond !== undefined || options.truncateAfter !== undefined) {
    // With its full length stated, a body that is cut at or past its end would look complete.
    if (Number(length) <= (options.truncateAfter ?? -1)) headers = withoutHeaders(headers, 'content-length');
    body = pace(body, options);
  }
  const statusText = status === base?.status ? base.statusText : undefined;
  return { status, statusText, headers, body, refuseCors: options.cors === false };
}

interface Head {
  status: number;
  statusText: string;
  headers: HeaderList;
}

function isApiResponse(response: APIResponse | Response): response is APIResponse {
  return typeof response.status === 'function';
}

function headOf(response: APIResponse | Response): Head {
  return isApiResponse(response)
    ? { status: response.status(), statusText: response.statusText(), headers: toHeaderList(response.headersArray()) }
    : { status: response.status, statusText: response.statusText, headers: [...response.headers] };
}

function contentTypeOf(
  options: FulfillOptions,
  stated: string | undefined,
  base: Head | undefined,
): string | undefined {
  if (options.contentType ?? stated) return options.contentType ?? stated;
  if (options.path !== undefined) return lookup(options.path) || 'application/octet-stream';
  if (options.json === undefined) return undefined;
  const inherited = base && headerValue(base.headers, 'content-type');
  return inherited?.includes('json') ? inherited : 'application/json';
}

async function bodyOf({ json, body, path, response }: FulfillOptions): Promise<RawResponse['body']> {
  if (json !== undefined) return Buffer.from(JSON.stringify(json));
  if (body !== undefined) return Buffer.from(body);
  if (path !== undefined) return readFile(path);
  if (!response) return Buffer.alloc(0);
  if (isApiResponse(response)) return response.body();
  if (response.bodyUsed) {
    throw new TypeError('The body of this Response was already read. Pass json or body beside it, or read a clone().');
  }
  if (!response.body) return Buffer.alloc(0);
  return ownStreams.has(response.body) ? response.body : peek(response.body);
}

/** Every `Response` has a stream for a body. One that ends without waiting for anything is sent whole. */
async function peek(stream: BodyStream): Promise<RawResponse['body']> {
  const reader = stream.getReader();
  const waiting = new Promise<undefined>((resolve) => setImmediate(() => resolve(undefined)));
  const chunks: Uint8Array[] = [];
  let size = 0;
  let reading = reader.read();
  while (chunks.length < 2 || (size < MAX_PEEKED_BYTES && chunks.length < MAX_PEEKED_CHUNKS)) {
    const result = await Promise.race([reading.catch(() => undefined), waiting]);
    if (!result) break;
    if (result.done) return Buffer.concat(chunks);
    const chunk = Buffer.from(result.value);
    chunks.push(chunk);
    size += chunk.length;
    reading = reader.read();
  }
  reading.catch(() => {});
  let pending: typeof reading | undefined = reading;
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        if (chunks.length > 0) return controller.enqueue(chunks.shift()!);
        const { done, value } = await (pending ?? reader.read());
        pending = undefined;
        return done ? controller.close() : controller.enqueue(Buffer.from(value));
      },
      cancel: (reason) => reader.cancel(reason),
    },
    { highWaterMark: 0 },
  );
}
