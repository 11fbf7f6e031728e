import { readFile } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { APIResponse } from '@playwright/test';
import { discardBody, gather, ownStreams } from '../http/body-stream';
import { encodingOf, isEncoded } from '../http/encoding';
import { stringifyJson } from '../http/exact-json';
import { stillEncoded } from '../http/fetch-response';
import { browserHeaderBytes, headerBytes } from '../http/header-text';
import { type HeaderList, headerValue, listHeaders, toHeaderList, withoutHeaders } from '../http/headers';
import { mediaTypeOfFile } from '../http/media-type';
import { applyRange } from '../http/ranges';
import { forbidsBody, type RawResponse } from '../http/raw-response';
import type { RequestData } from '../http/request-data';
import type { RequestSource } from '../http/request-types';
import { pace } from './pace';
import type { FulfillOptions } from './types';

const ACCEPT_RANGES: HeaderList[number] = ['accept-ranges', 'bytes'];

/** Turns the options of `route.fulfill` into a response. */
export async function buildResponse(
  options: FulfillOptions,
  request: RequestData,
  source: RequestSource,
): Promise<RawResponse> {
  const { method } = request;
  const base = options.response && headOf(options.response);
  let status = options.status ?? base?.status ?? 200;
  const isFromBase = (text: string): boolean => base?.headers.some(([, value]) => value === text) ?? false;
  const encode = (text: string): string =>
    source === 'browser' && !isFromBase(text) ? browserHeaderBytes(text) : headerBytes(text);
  let headers = options.headers ? listHeaders(options.headers, encode) : (base?.headers ?? []);
  const contentType = contentTypeOf(options, options.headers && headerValue(headers, 'content-type'), base);
  if (contentType) headers = [...withoutHeaders(headers, 'content-type'), ['content-type', headerBytes(contentType)]];

  let body = await bodyOf(options);
  const statedLength = headerValue(headers, 'content-length');
  const encoding = encodingOf(headers);
  const ours = !Buffer.isBuffer(body) && ownStreams.has(body);
  let encoded =
    ours || (options.response !== undefined && stillEncoded.has(options.response) && !Buffer.isBuffer(body));
  if (Buffer.isBuffer(body))
    encoded = method === 'HEAD' && body.length === 0 ? true : options.json === undefined && isEncoded(body, encoding);
  headers = withoutHeaders(headers, 'content-length', 'transfer-encoding', 'connection', 'keep-alive');
  if (!encoded) headers = withoutHeaders(headers, 'content-encoding');

  let length = ours ? statedLength : undefined;
  if (Buffer.isBuffer(body)) length = method === 'HEAD' && body.length === 0 ? statedLength : String(body.length);
  if (length !== undefined && !forbidsBody(status)) headers.push(['content-length', length]);

  // Media can seek only in a file whose parts can be asked for.
  if (options.path !== undefined && status === 200 && !encoded) {
    const whole = {
      status,
      headers: headerValue(headers, 'accept-ranges') ? headers : [...headers, ACCEPT_RANGES],
      body: body as Buffer,
    };
    ({ status, headers, body } = method === 'GET' ? applyRange(whole, request.headers) : whole);
    length = headerValue(headers, 'content-length');
  }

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
  if (options.path !== undefined) return mediaTypeOfFile(options.path);
  if (options.json === undefined) return undefined;
  const inherited = base && headerValue(base.headers, 'content-type');
  return inherited?.includes('json') ? inherited : 'application/json';
}

async function bodyOf({ json, body, path, response }: FulfillOptions): Promise<RawResponse['body']> {
  if (json !== undefined) return Buffer.from(stringifyJson(json));
  if (body !== undefined) return Buffer.from(body);
  if (path !== undefined) return readFile(path);
  if (!response) return Buffer.alloc(0);
  if (isApiResponse(response)) return response.body();
  if (response.bodyUsed) {
    throw new TypeError('The body of this Response was already read. Pass json or body beside it, or read a clone().');
  }
  if (!response.body) return Buffer.alloc(0);
  // Every `Response` has a stream for a body. One that ends without waiting for anything is sent whole.
  return ownStreams.has(response.body) ? response.body : gather(response.body, nextTurn());
}
