import { type Duplex, pipeline, Readable } from 'node:stream';
import zlib from 'node:zlib';
import { MAX_BODY_BYTES } from '../wire';
import { type BodyStream, transformBody } from './body-stream';
import { type HeaderList, withoutHeaders } from './headers';
import type { RawResponse, WholeResponse } from './raw-response';
import type { Gap } from './unseen';

type Whole = (bytes: Buffer, options: { info: true; maxOutputLength: number }) => unknown;
type Decoder = [whole: Whole, streaming: (options: object) => Duplex];

const GZIP: Decoder = [gunzipAsABrowser, zlib.createGunzip];
const RAW_DEFLATE: Decoder = [zlib.inflateRawSync, zlib.createInflateRaw];
const DECODERS = new Map<string, Decoder>([
  ['gzip', GZIP],
  ['x-gzip', GZIP],
  ['deflate', [zlib.inflateSync, zlib.createInflate]],
  ['br', [zlib.brotliDecompressSync, zlib.createBrotliDecompress]],
]);
const { zstdDecompressSync, createZstdDecompress } = zlib as {
  zstdDecompressSync?: Whole;
  createZstdDecompress?: Decoder[1];
};
if (zstdDecompressSync && createZstdDecompress) DECODERS.set('zstd', [zstdDecompressSync, createZstdDecompress]);

/** Clients ignore any other name, such as the `utf-8` that some servers put there. */
const REGISTERED = /^((x-)?(gzip|compress)|deflate|br|zstd|dcb|dcz|aes128gcm|exi|pack200-gzip|snappy|lz4)$/;
const ZSTD_MAGIC = 0x28_b5_2f_fd;
const MAX_CODINGS = 5;

/** The part of an `accept-encoding` whose answers this Node can read. */
export function readableEncodings(accepted: string): string {
  const all = accepted.split(',');
  const readable = all.filter((item) => codingsOf(item.split(';')[0]).every((name) => DECODERS.has(name)));
  return readable.length === all.length ? accepted : readable.join(',').trim() || 'identity';
}

export function encodingOf(headers: HeaderList): string | undefined {
  return headers.flatMap(([name, value]) => (name === 'content-encoding' ? value : [])).join(', ') || undefined;
}

/** In the order in which they are to be undone. */
function codingsOf(encoding = ''): string[] {
  const names = encoding.toLowerCase().split(/\s*,\s*/);
  return names
    .map((name) => name.trim())
    .filter((name) => REGISTERED.test(name))
    .toReversed();
}

function canDecode(codings: string[]): boolean {
  return codings.length <= MAX_CODINGS && codings.every((name) => DECODERS.has(name));
}

export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** A browser reads the compressed data alone, and minds neither a missing checksum nor what follows it. */
function gunzipAsABrowser(bytes: Buffer, options: Parameters<Whole>[1]): unknown {
  try {
    return zlib.gunzipSync(bytes, options);
  } catch (error) {
    if (!isGzip(bytes) || !String((error as NodeJS.ErrnoException).code).startsWith('Z_')) throw error;
    const [HAS_CHECKSUM, HAS_EXTRA, HAS_NAME, HAS_COMMENT] = [2, 4, 8, 16];
    const flags = bytes[3] ?? 0;
    let at = flags & HAS_EXTRA ? 12 + bytes.readUInt16LE(10) : 10;
    for (const text of [HAS_NAME, HAS_COMMENT]) if (flags & text) at = bytes.indexOf(0, at) + 1;
    return zlib.inflateRawSync(bytes.subarray(at + (flags & HAS_CHECKSUM)), options);
  }
}

/** Some servers leave the zlib wrapper off what they call deflate. */
function decoderFor(coding: string, [first = 0]: Uint8Array): Decoder {
  return coding === 'deflate' && (first & 0x0f) !== 8 ? RAW_DEFLATE : DECODERS.get(coding)!;
}

/**
 * A body without its content encoding, or why that cannot be had. Bytes that are not in that encoding
 * are returned as they are, since clients and HAR files decode a body but keep its header.
 */
export function decodeContent(bytes: Buffer, encoding: string | undefined): { bytes: Buffer | null; gap?: Gap } {
  const codings = codingsOf(encoding);
  const isPlain = codings[0] === 'zstd' && (bytes.length < 4 || bytes.readUInt32BE() !== ZSTD_MAGIC);
  if (codings.length === 0 || bytes.length === 0 || isPlain) return { bytes };
  if (!canDecode(codings)) return { bytes: null, gap: undecodable(encoding!) };
  let decoded = bytes;
  try {
    for (const coding of codings) {
      const [whole] = decoderFor(coding, decoded);
      const { buffer, engine } = whole(decoded, { info: true, maxOutputLength: MAX_BODY_BYTES }) as {
        buffer: Buffer;
        engine: { bytesWritten: number };
      };
      // Brotli and raw deflate have no signature, and the start of a plain text can pass for a whole stream.
      if (whole !== GZIP[0] && engine.bytesWritten < decoded.length) return { bytes };
      decoded = buffer;
    }
    return { bytes: decoded };
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE'
      ? { bytes: null, gap: TOO_LARGE }
      : { bytes };
  }
}

const TOO_LARGE: Gap = {
  why: `over the limit of ${MAX_BODY_BYTES / 2 ** 20} MB once decoded`,
  fix: 'postDataBuffer() has the bytes as they were sent.',
};

function undecodable(encoding: string): Gap {
  return {
    why: `encoded as "${encoding}", which this version of Node cannot decode`,
    fix: 'Use another encoding, or for zstd Node 22.15 or later.',
  };
}

/** Whether a `content-encoding` header is true of these bytes, as far as can be told. */
export function isEncoded(bytes: Buffer, encoding: string | undefined): boolean {
  return decodeContent(bytes, encoding).bytes !== bytes;
}

/** The response without its content encoding. One that cannot be undone stays, with its header. */
export function decodeResponse(response: RawResponse): RawResponse {
  const encoding = encodingOf(response.headers);
  const codings = codingsOf(encoding);
  if (codings.length === 0) return response;
  if (Buffer.isBuffer(response.body)) {
    const { bytes } = decodeContent(response.body, encoding);
    return bytes ? withDecodedBody(response, bytes) : response;
  }
  if (!canDecode(codings)) return response;
  const headers = withoutHeaders(response.headers, 'content-encoding', 'content-length');
  return { ...response, headers, body: codings.reduce(decodeStream, response.body) };
}

/** The same for a receiver that would not undo what is left, so that is an error. */
export function decodeFully(response: WholeResponse): WholeResponse {
  const encoding = encodingOf(response.headers);
  if (codingsOf(encoding).length === 0) return response;
  const { bytes, gap } = decodeContent(response.body, encoding);
  if (bytes) return withDecodedBody(response, bytes);
  throw new Error(`The response's body is ${gap!.why}.`);
}

function withDecodedBody(response: RawResponse, body: Buffer): WholeResponse {
  // The answer to a HEAD has no body, and its headers describe that of a GET.
  if (body.length === 0 && Buffer.isBuffer(response.body) && response.body.length === 0) return { ...response, body };
  const headers = withoutHeaders(response.headers, 'content-encoding', 'content-length');
  return { ...response, body, headers: [...headers, ['content-length', String(body.length)]] };
}

function decodeStream(body: BodyStream, coding: string): BodyStream {
  return transformBody(body, async function* (chunks) {
    const first = await chunks.next();
    if (first.done) return;
    const all = async function* (): AsyncGenerator<Uint8Array> {
      yield first.value;
      yield* chunks;
    };
    yield* pipeline(Readable.from(all()), decoderFor(coding, first.value)[1]({}), () => {});
  });
}
