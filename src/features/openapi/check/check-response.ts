import { forbidsBody } from '../../../http/raw-response';
import type { Outcome } from '../../../contracts/outcome';
import type { Answered } from '../../../router/traffic-checker';
import type { Violation } from '../../../contracts/violation';
import { fault, itemsUnchecked, jsonFaults, wrongType } from './check-request';
import { examplesOf } from '../document/examples';
import { contentIn, isJsonType, mediaFor } from '../document/media-types';
import type { Operation } from '../document/operation';

/** A mock gives the same bytes again and again. */
const lastChecked = new WeakMap<object, { body: Buffer; faults: Violation[] }>();

export async function checkResponse(operation: Operation, answered: Answered): Promise<Outcome> {
  const { status, contentType, method, isMocked, isGenerated } = answered;
  const found = (faults: Violation[] = []): Outcome => ({ faults, unseen: [] });
  const key = operation.keyFor(status);
  // Tests inject these on purpose. One that takes the trouble to give JSON is held to a `default` that describes it.
  const isInjected =
    isMocked && status >= 500 && (key === undefined || (key === 'default' && !isJsonType(contentType ?? '')));
  if (isInjected || status === 304 || operation.statuses.length === 0) return found();
  // An item that is not there, or a patch that does not apply, has no other answer, listed or not.
  if (key === undefined && isGenerated && status >= 400) return found();
  if (key === undefined)
    return found(fault('status', `the status must be ${operation.statuses.join(' or ')}, received ${status}`));

  const response = operation.response(key);
  if (method === 'HEAD' || forbidsBody(status) || contentIn(response).length === 0) return found();
  const media = mediaFor(response, contentType);
  if (!media) return found(wrongType(response, contentType));
  if (!isJsonType(contentType ?? '')) return found(isGenerated ? [] : itemsUnchecked(media));
  const body = await answered.read();
  if (typeof body === 'string') return { faults: [], unseen: [body] };
  if (body === undefined) return found();
  let last = lastChecked.get(media);
  if (!last?.body.equals(body)) {
    const { response: schemas, references } = operation.sources;
    last = { body, faults: jsonFaults(body, media, schemas, examplesOf(media, references, true)) };
    lastChecked.set(media, last);
  }
  const matters = ({ keyword }: Violation): boolean =>
    keyword === 'undeclared' ? isMocked && !isGenerated : keyword !== 'discriminator' || !isGenerated;
  return found(last.faults.filter(matters));
}
