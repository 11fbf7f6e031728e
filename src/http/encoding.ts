import { type Duplex, pipeline, Readable } from 'node:stream';
import zlib from 'node:zlib';
import type { BodyStream } from './body-stream';
import { headerValue, withoutHeaders } from './headers';
import type { RawResponse, WholeResponse } from './raw-response';

type Decoder = [whole: (bytes: Buffer) => Buffer, streaming: () => Duplex];

const newerZlib = zlib as { zstdDecompressSync?: Decoder[0]; createZstdDecompress?: Decoder[1] };

const DECODERS = new Map<string, Decoder>([
  ['gzip', [zlib.gunzipSync, zlib.createGunzip]],
  ['x-gzip', [zlib.gunzipSync, zlib.createGunzip]],
  ['deflate', [zlib.inflateSync, zlib.createInflate]],
  ['br', [zlib.brotliDecompressSync, zlib.createBrotliDecompress]],
]);
if (newerZlib.zstdDecompressSync && newerZlib.createZstdDecompress) {
  DECODERS.set('zstd', [newerZlib.zstdDecompressSync, newerZlib.createZstdDecompress]);
}

/** What to ask a server for when we have to read its answer. */
export const READABLE_ENCODINGS = 'gzip, deflate, br';

/** The decoded bytes, or undefined when they are not in that encoding: clients decode bodies but keep the header. */
export function decodeBytes(bytes: Buffer, encoding: string | undefined): Buffer | undefined {
  try {
    return DECODERS.get(encoding?.toLowerCase() ?? '')?.[0](bytes);
  } catch {
    return undefined;
  }
}

/** The response without its content encoding, for receivers that would not undo it. */
export function decodeResponse(response: WholeResponse): WholeResponse;
export function decodeResponse(response: RawResponse): RawResponse;
export function decodeResponse(response: RawResponse): RawResponse {
  const encoding = headerValue(response.headers, 'content-encoding')?.toLowerCase();
  const decoder = DECODERS.get(encoding ?? '');
  if (!decoder) return response;
  const headers = withoutHeaders(response.headers, 'content-encoding', 'content-length');
  if (Buffer.isBuffer(response.body)) {
    const body = decodeBytes(response.body, encoding) ?? response.body;
    return { ...response, body, headers: [...headers, ['content-length', String(body.length)]] };
  }
  const decoded = pipeline(Readable.fromWeb(response.body), decoder[1](), () => {});
  return { ...response, headers, body: Readable.toWeb(decoded) as BodyStream };
}
