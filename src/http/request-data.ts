import type { Body } from './body';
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

/** What a request's body says, and why that may not be all of it. */
export function contentOf({ body }: RequestData): { bytes: Buffer | null; gap?: Gap } {
  return { bytes: body.bytes, gap: bodyGap(body) };
}
