import type { Outcome } from '../../../contracts/outcome';
import type { Violation } from '../../../contracts/violation';
import { forbidsBody } from '../../../http/raw-response';
import type { Answered } from '../../../router/traffic-checker';
import { examplesOf } from '../document/examples';
import { contentIn, isJsonType, mediaFor } from '../document/media-types';
import type { Operation } from '../document/operation';
import { fault, itemsUnchecked, jsonFaults, wrongType } from './check-request';

/** A mock gives the same bytes again and again. */
const lastChecked = new WeakMap<object, { body: Buffer; faults: Violation[] }>();

export async function checkResponse(operation: Operation, answered: Answered): Promise<Outcome> {
  const { status, contentType, method, isMocked, isGenerated } = answered;
  const found = (faults: Violation[] = []): Outcome => ({ faults, unseen: [] });
  const key = operation.keyFor(status);
  if (isInjectedError(key, answered) || status === 304 || operation.statuses.length === 0) return found();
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

/**
 * Tests inject errors on purpose, and few documents list them all. A mock that gives a body for a status of the
 * document's own is held to it, and so is one that gives JSON where a `default` describes that.
 */
function isInjectedError(key: string | undefined, { status, contentType, isMocked }: Answered): boolean {
  if (!isMocked || status < 400) return false;
  if (key === undefined || contentType === undefined) return true;
  return key === 'default' && !isJsonType(contentType);
}
