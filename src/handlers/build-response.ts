import { readFile } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { APIResponse } from '@playwright/test';
import { discardBody, gather, ownStreams } from '../http/body-stream';
import { withoutCors } from '../http/cors';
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
  headers = withTrueFraming({ status, headers, body }, options, method);
  // Media can seek only in a file whose parts can be asked for.
  if (options.path !== undefined && status === 200 && Buffer.isBuffer(body) && !encodingOf(headers)) {
    if (!headerValue(headers, 'accept-ranges')) headers.push(ACCEPT_RANGES);
    if (method === 'GET') ({ status, headers, body } = applyRange({ status, headers, body }, request.headers));
  }

  if (forbidsBody(status) || method === 'HEAD') {
    discardBody(body);
    body = Buffer.alloc(0);
  } else if (options.bytesPerSecond !== undefined || options.truncateAfter !== undefined) {
    // With its full length stated, a body that is cut at or past its end would look complete.
    const length = Number(headerValue(headers, 'content-length'));
    if (length <= (options.truncateAfter ?? -1)) headers = withoutHeaders(headers, 'content-length');
    body = pace(body, options);
  }
  const statusText = status === base?.status ? base.statusText : undefined;
  const response = { status, statusText, headers, body };
  return options.cors === false ? withoutCors(response) : response;
}

/** The headers with a length and an encoding only where those are true of the body. */
function withTrueFraming({ status, headers, body }: RawResponse, options: FulfillOptions, method: string): HeaderList {
  let length = headerValue(headers, 'content-length');
  let encoded = true;
  if (!Buffer.isBuffer(body)) {
    if (!ownStreams.has(body)) {
      length = undefined;
      encoded = options.response !== undefined && stillEncoded.has(options.response);
    }
  } else if (method !== 'HEAD' || body.length > 0) {
    length = String(body.length);
    encoded = options.json === undefined && isEncoded(body, encodingOf(headers));
  }
  const stale = ['content-length', 'transfer-encoding', 'connection', 'keep-alive'];
  const kept = withoutHeaders(headers, ...stale, ...(encoded ? [] : ['content-encoding']));
  return length === undefined || forbidsBody(status) ? kept : [...kept, ['content-length', length]];
}

interface Head {
  status: number;
  statusText: string;
  headers: HeaderList;
}

function isApiResponse(response: APIResponse | Response): response is APIResponse {
  return typeof response.status === 'function';
}

export function headOf(response: APIResponse | Response): Head {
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
