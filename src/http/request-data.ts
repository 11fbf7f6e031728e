import type { Body } from './body';
import { maskUrl } from './masking/secrets';
import { UNREADABLE_BODY } from './request-types';

/** A request at one point of the chain. Header names are in lower case. */
export interface RequestData {
  readonly url: string;
  readonly method: string;
  readonly headers: Record<string, string>;
  readonly body: Body;
}

/** The bytes to send on a request's behalf. */
export function bodyToForward({ method, url, body }: RequestData): Buffer | null {
  if (body.state === 'available') return body.bytes;
  throw new Error(
    `Cannot send ${method} ${maskUrl(url)} from the test: its body was ${UNREADABLE_BODY[body.state]}, so the server ` +
      'would get an upload without its file. Let it through with route.continue() or route.fallback(), or give ' +
      'setInputFiles() a buffer instead of a path.',
  );
}
