import type { Body } from './body';
import { decodeContent } from './encoding';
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
const decoded = new WeakMap<Buffer, { encoding: string; bytes?: WeakRef<Buffer>; gap?: Gap }>();

/** What a request's body says, without its content encoding, and why that may not be all of it. */
export function contentOf({ body, headers }: RequestData): Content {
  const encoding = headers['content-encoding'];
  if (!encoding || !body.bytes || body.state !== 'available') return { bytes: body.bytes, gap: bodyGap(body) };
  const known = decoded.get(body.bytes);
  const bytes = known?.bytes?.deref() ?? null;
  if (known?.encoding === encoding && (bytes ?? known.gap)) return { bytes, gap: known.gap };
  const content = decodeContent(body.bytes, encoding);
  decoded.set(body.bytes, {
    encoding,
    bytes: content.bytes ? new WeakRef(content.bytes) : undefined,
    gap: content.gap,
  });
  return content;
}
