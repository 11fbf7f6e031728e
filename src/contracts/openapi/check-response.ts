import { forbidsBody } from '../../http/raw-response';
import { jsonFaults, type Outcome, wrongType } from './check-request';
import { contentIn, isJsonType, mediaFor } from './media-types';
import type { Operation } from './operation';

/** A response, as far as a check needs it. */
export interface Answered {
  status: number;
  contentType: string | undefined;
  method: string;
  /** Whether a test's own mock made it up. */
  isMocked: boolean;
  /** Gives the decoded bytes, or why they cannot be had, or undefined if they broke off. */
  read(): Promise<Buffer | string | undefined>;
}

/** A mock gives the same bytes again and again. */
const lastValid = new WeakMap<object, Buffer>();

export async function checkResponse(operation: Operation, answered: Answered): Promise<Outcome> {
  const { status, contentType, method, isMocked } = answered;
  const found = (...faults: string[]): Outcome => ({ faults, unseen: [] });
  const key = operation.keyFor(status);
  // Tests inject these on purpose. One that takes the trouble to give JSON is held to a `default` that describes it.
  const isInjected =
    isMocked && status >= 500 && (key === undefined || (key === 'default' && !isJsonType(contentType ?? '')));
  if (isInjected || status === 304 || operation.statuses.length === 0) return found();
  if (key === undefined) return found(`the status must be ${operation.statuses.join(' or ')}, received ${status}`);

  const response = operation.response(key);
  if (method === 'HEAD' || forbidsBody(status) || contentIn(response).length === 0) return found();
  const media = mediaFor(response, contentType);
  if (!media) return found(...wrongType(response, contentType));
  if (!isJsonType(contentType ?? '')) return found();
  const body = await answered.read();
  if (typeof body === 'string') return { faults: [], unseen: [body] };
  if (body === undefined || lastValid.get(media)?.equals(body)) return found();
  const faults = jsonFaults(body, media, operation.sources.response);
  if (faults.length === 0) lastValid.set(media, body);
  return found(...faults);
}
