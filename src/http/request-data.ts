import { isUtf8 } from 'node:buffer';
import { isAwsChunked, withoutAwsChunks } from './aws-chunked';
import { type Body, bodyOf } from './body';
import { decodeContent, isGzip } from './encoding';
import { maskUrl } from './masking/masker';
import { BODY_GAPS, bodyGap, type Gap, type HeaderGap } from './unseen';

/** A request at one point of the chain. Header names are in lower case. */
export interface RequestData {
  readonly url: string;
  readonly method: string;
  readonly headers: Record<string, string>;
  readonly body: Body;
  /** Undefined when `headers` is known to be complete. */
  readonly headerGap?: HeaderGap;
}

/** The bytes to send on a request's behalf. */
export function bodyToForward({ method, url, body }: RequestData): Buffer | null {
  if (body.state === 'available') return body.bytes;
  throw new Error(
    `Cannot send ${method} ${maskUrl(url)} from the test: its body was ${BODY_GAPS[body.state].why}, so the server ` +
      'would get an upload without its file. Let it through with route.continue() or route.fallback(), or give ' +
      'setInputFiles() a buffer instead of a path.',
  );
}

/** Why the absence of this header proves nothing, if it does not. */
export function gapForHeader({ headers, headerGap }: RequestData, name: string): Gap | undefined {
  return !Object.hasOwn(headers, name) && headerGap?.names.test(name) ? headerGap : undefined;
}

type Content = { bytes: Buffer | null; gap?: Gap };

/** Every mock asks, so a body is decoded once. A large result is kept only while it is in use. */
const decoded = new WeakMap<Buffer, { coding: string; bytes?: WeakRef<Buffer>; gap?: Gap }>();

/** What a request's body says, without its framing and compression, and why that may not be all of it. */
export function contentOf(data: RequestData): Content {
  const { body, headers } = data;
  const isFramed = isAwsChunked(headers);
  if (!body.bytes || body.state !== 'available') return { bytes: body.bytes, gap: bodyGap(body) };
  const isEncoded = isFramed || Boolean(headers['content-encoding']) || isGzip(body.bytes);
  if (!isEncoded) return { bytes: body.bytes, gap: undefined };
  const coding = [isFramed, headers['content-encoding'], headers['content-type']].join();
  const known = decoded.get(body.bytes);
  const bytes = known?.bytes?.deref() ?? null;
  if (known?.coding === coding && (bytes ?? known.gap)) return { bytes, gap: known.gap };
  const stated = statedContentOf(isFramed ? { ...data, body: bodyOf(withoutAwsChunks(body.bytes)) } : data);
  const content = stated.bytes && !isFramed ? withoutUnstatedGzip(stated.bytes, headers['content-type']) : stated;
  decoded.set(body.bytes, { coding, bytes: content.bytes ? new WeakRef(content.bytes) : undefined, gap: content.gap });
  return content;
}

/** The same without only what its `content-encoding` names, as any server would read it. Recordings hold this. */
export function statedContentOf({ body, headers }: RequestData): Content {
  if (!body.bytes || body.state !== 'available') return { bytes: body.bytes, gap: bodyGap(body) };
  return decodeContent(body.bytes, headers['content-encoding']);
}

/** Analytics clients compress their text and do not say so. What is sent as an archive stays one. */
function withoutUnstatedGzip(bytes: Buffer, contentType = ''): Content {
  if (!isGzip(bytes) || /zip|tar\b/i.test(contentType)) return { bytes };
  const content = decodeContent(bytes, 'gzip');
  return content.bytes && !isUtf8(content.bytes) ? { bytes } : content;
}
