import { encodingOf, isEncoded } from '../../http/encoding';
import { type HeaderList, headerValue } from '../../http/headers';
import { parseJson } from '../../http/json';
import type { Archive } from './archive';
import type { HarEntry } from './schema';

interface Stored {
  text?: unknown;
  encoding?: string | null;
  _file?: string | null;
}

type HarResponse = NonNullable<HarEntry['response']>;
type Content = NonNullable<HarResponse['content']>;

const BINARY_TYPE =
  /^(image\/(?!svg)|audio\/|video\/|font\/|application\/(octet-stream|pdf|zip|wasm|(x-)?(font|protobuf|gzip)))/i;
/** What compression and chunks can add to a body. */
const MAX_OVERHEAD = 40;
/** Its three bytes are counted, but not stored. */
const BYTE_ORDER_MARK = 3;
const NOT_BASE64 = /[^\w+/=\s-]/;

/** Undefined if no body was stored. */
export function readContent({ text, encoding, _file }: Stored, archive: Archive | undefined): Buffer | undefined {
  if (_file) return archive?.attachment(_file);
  if (text === undefined || text === null) return undefined;
  // Some tools store a JSON body as the value that it holds.
  if (typeof text !== 'string') return Buffer.from(JSON.stringify(text));
  if (!encoding || /^(utf-?8|text|identity|gzip|deflate|br)$/i.test(encoding)) return Buffer.from(text);
  if (encoding.toLowerCase() !== 'base64') throw new Error(`its body has the unknown encoding "${encoding}"`);
  const chunks = chunksOf(text, 'base64');
  if (!chunks && NOT_BASE64.test(text)) throw new Error('its body is marked as base64, but is not');
  return chunks ?? Buffer.from(text, 'base64');
}

/** `damage` says how what was stored falls short of the real body. */
export function readResponseBody(
  response: HarResponse,
  headers: HeaderList,
  archive: Archive | undefined,
): { body: Buffer | undefined; isText?: boolean; damage?: string } {
  const { content } = response;
  const body = content ? readContent(content, archive) : undefined;
  if (!content || !body?.length) return { body };
  const { text, size, encoding } = content;
  const type = headerValue(headers, 'content-type') ?? content.mimeType ?? '';
  const isStoredAsBytes = Boolean(content._file) || encoding?.toLowerCase() === 'base64';
  const isText = typeof text === 'string' && !isStoredAsBytes;
  if (isText) {
    const bytes = unmarkedBytes(text, content, type, headers);
    if (bytes) return { body: bytes };
    if (BINARY_TYPE.test(type) && isMangled(text, size))
      return { body, damage: 'as text, which cannot hold its bytes' };
  }
  const isCut = !/utf-?16/i.test(type) && fallsShort(body, response, headers);
  return { body, isText, damage: isCut ? `with only ${body.length} of its ${size} bytes` : undefined };
}

/** Some tools store a binary body as hex or base64, and do not say so. */
function unmarkedBytes(text: string, content: Content, type: string, headers: HeaderList): Buffer | undefined {
  const isBinaryType = BINARY_TYPE.test(type);
  const chunks = chunksOf(text, 'hex');
  if (chunks) {
    const isBinary = Boolean(content._isBinary) || isBinaryType || isEncoded(chunks, encodingOf(headers));
    if (isBinary) return chunks;
  }
  if (!isBinaryType || NOT_BASE64.test(text)) return undefined;
  const decoded = Buffer.from(text, 'base64');
  return decoded.length === content.size ? decoded : undefined;
}

/** Whether bytes were lost as a binary body was decoded as text. */
function isMangled(text: string, size: Content['size']): boolean {
  if (text.includes('\uFFFD')) return true;
  return /\P{ASCII}/u.test(text) && size !== Buffer.byteLength(text);
}

/** Tools differ in what `content.size` counts, so a body that is shorter than that may still be whole. */
function fallsShort(body: Buffer, response: HarResponse, headers: HeaderList): boolean {
  const { text, size, _file } = response.content!;
  const longest = body.length + BYTE_ORDER_MARK;
  if (!size || longest >= size) return false;
  if (isEncoded(body, encodingOf(headers))) return false;
  if (countsSomethingElse(size, body, response, headers)) return false;
  // JSON that parses was not cut.
  if (typeof parseJson(body.toString()) === 'object') return false;
  return typeof text === 'string' || _file !== undefined;
}

function countsSomethingElse(size: number, body: Buffer, response: HarResponse, headers: HeaderList): boolean {
  const { content, bodySize, headersSize, _transferSize } = response;
  const length = Number(headerValue(headers, 'content-length'));
  // The text as it is stored, or the body with its head.
  if (typeof content?.text === 'string' && size === Buffer.byteLength(content.text)) return true;
  if (size === body.length + (headersSize ?? 0)) return true;
  if (!encodingOf(headers)) return length >= 0 && body.length + BYTE_ORDER_MARK >= length;
  // Compression makes a short body longer.
  const isAsSent = [length, bodySize, _transferSize].includes(size);
  return isAsSent && size <= body.length + MAX_OVERHEAD;
}

/** Polly stores a binary body as a JSON list of its chunks. */
function chunksOf(text: string, encoding: 'hex' | 'base64'): Buffer | undefined {
  const chunks = text.startsWith('["') ? parseJson(text) : undefined;
  const isChunk = (chunk: unknown): boolean =>
    typeof chunk === 'string' && !(encoding === 'hex' ? /[^\da-f]/i : NOT_BASE64).test(chunk);
  if (!Array.isArray(chunks) || !chunks.every(isChunk)) return undefined;
  return Buffer.concat(chunks.map((chunk: string) => Buffer.from(chunk, encoding)));
}
