import { discardBody } from './body-stream';
import { encodingOf } from './encoding';
import { forbidsBody, type RawResponse, statusTextOf } from './raw-response';

/** The responses of ours whose bodies have a content encoding that could not be undone. */
export const stillEncoded = new WeakSet<object>();

/** A fetch `Response`, which can have any status that HTTP allows. */
export function toFetchResponse(raw: RawResponse): Response {
  const { status, headers, body } = raw;
  if (forbidsBody(status)) discardBody(body);
  const init = { status: Math.min(status, 599), statusText: statusTextOf(raw), headers };
  const response = new Response(forbidsBody(status) ? null : body, init);
  if (encodingOf(headers)) stillEncoded.add(response);
  return status > 599 ? Object.defineProperty(response, 'status', { value: status }) : response;
}
