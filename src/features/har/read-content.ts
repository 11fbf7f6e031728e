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

const BINARY_TYPE =
  /^(image\/(?!svg)|audio\/|video\/|font\/|application\/(octet-stream|pdf|zip|wasm|(x-)?(font|protobuf|gzip)))/i;
/** What compression and chunks can add to a body. */
const MAX_OVERHEAD = 40;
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
  response: NonNullable<HarEntry['response']>,
  headers: HeaderList,
  archive: Archive | undefined,
): { body: Buffer | undefined; isText?: boolean; damage?: string } {
  const { content } = response;
  const body = content ? readContent(content, archive) : undefined;
  if (!content || !body?.length) return { body };
  const { text, size, encoding, _isBinary } = content;
  const type = headerValue(headers, 'content-type') ?? content.mimeType ?? '';
  const isText = typeof text === 'string' && !content._file && encoding?.toLowerCase() !== 'base64';
  if (isText) {
    const chunks = chunksOf(text, 'hex');
    if (chunks && (_isBinary || BINARY_TYPE.test(type) || isEncoded(chunks, encodingOf(headers))))
      return { body: chunks };
    const unmarked = BINARY_TYPE.test(type) && !NOT_BASE64.test(text) ? Buffer.from(text, 'base64') : undefined;
    if (unmarked && unmarked.length === size) return { body: unmarked };
    const isMangled =
      BINARY_TYPE.test(type) && (text.includes('\uFFFD') || (/\P{ASCII}/u.test(text) && size !== body.length));
    if (isMangled) return { body, damage: 'as text, which cannot hold its bytes' };
  }
  const isCut = !/utf-?16/i.test(type) && fallsShort(body, response, headers);
  return { body, isText, damage: isCut ? `with only ${body.length} of its ${size} bytes` : undefined };
}

/** Tools differ in what `content.size` counts, so a body that is shorter than that may still be whole. */
function fallsShort(body: Buffer, response: NonNullable<HarEntry['response']>, headers: HeaderList): boolean {
  const { content, bodySize, headersSize, _transferSize } = response;
  const { text, size } = content!;
  // A byte-order mark is counted but not stored.
  if (!size || body.length + 3 >= size || isEncoded(body, encodingOf(headers))) return false;
  const length = Number(headerValue(headers, 'content-length'));
  const isCompressed = encodingOf(headers) !== undefined;
  if (!isCompressed && length >= 0 && body.length + 3 >= length) return false;
  // The size of the text that is stored, or of what was sent: with its head, or compressed, which makes a short body longer.
  const isSent = size === length || size === bodySize || size === _transferSize;
  if (typeof text === 'string' && size === Buffer.byteLength(text)) return false;
  if (size === body.length + (headersSize ?? 0) || (isCompressed && isSent && size <= body.length + MAX_OVERHEAD))
    return false;
  const json = parseJson(body.toString());
  return typeof json !== 'object' && (typeof text === 'string' || content!._file !== undefined);
}

/** Polly stores a binary body as a JSON list of its chunks. */
function chunksOf(text: string, encoding: 'hex' | 'base64'): Buffer | undefined {
  const chunks = text.startsWith('["') ? parseJson(text) : undefined;
  const isChunk = (chunk: unknown): boolean =>
    typeof chunk === 'string' && !(encoding === 'hex' ? /[^\da-f]/i : NOT_BASE64).test(chunk);
  if (!Array.isArray(chunks) || !chunks.every(isChunk)) return undefined;
  return Buffer.concat(chunks.map((chunk: string) => Buffer.from(chunk, encoding)));
}
