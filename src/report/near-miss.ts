import { isLoopback } from '../http/urls';
import type { Mismatch } from '../matchers/mismatch';
import { UNRELATED } from '../matchers/url';
import type { Exchange } from '../router/exchange';
import type { MockEntry } from '../router/mock-entry';
import type { Comparison } from './closest';
import type { Scene } from './scene';

/** Any further off, and a URL was not meant. */
export const NEAR = UNRELATED * 0.45;
/** A path that is this close differs by a typo or a version, and is not just a neighbour in the same API. */
const SLIP = 5;
/** The same for the name of a GraphQL operation, whose distance is from 1 to 2. */
const SLIP_IN_NAME = 1.3;
const DATA_REQUEST = /^(fetch|xhr|eventsource)$/;

type Likeness = Pick<Comparison<unknown>, 'mismatches' | 'distance'>;

export function isDataRequest({ resourceType }: Exchange): boolean {
  return DATA_REQUEST.test(resourceType);
}

/** Whether a mock may have been meant for a request. One that was not is left out of every explanation. */
export function isNearMiss(scene: Scene, mock: MockEntry, exchange: Exchange, likeness: Likeness): boolean {
  const { mismatches, distance } = likeness;
  if (mismatches.length === 0) return true;
  if (distance >= UNRELATED || mismatches.some(isOtherOperation)) return false;
  const isOwn = isOwnTraffic(scene, exchange);
  const hasFoundItsRequest = mock.requests.length > 0;
  const inUrl = mismatches.filter(({ field }) => /^(url|origin|path)$/.test(field));
  // The app's own requests are mostly meant to reach it.
  if (isOwn && hasFoundItsRequest) return inUrl.length === 0 && isDataRequest(exchange);
  if (inUrl.length === 0) return true;
  if (distance >= NEAR || exchange.walk.answeredBy) return false;
  const origin = inUrl.find(({ field }) => field === 'origin');
  return isOwn && origin ? mayHaveMeantTheApp(origin, exchange) : true;
}

/** A stricter test, for a mock that tests share: among dozens of those, some are always near. */
export function isSlip({ mismatches }: Likeness): boolean {
  return mismatches.every(({ distance = 1 }) => distance < SLIP);
}

function isOtherOperation({ field, distance = 1 }: Mismatch): boolean {
  return field === 'graphql.operationName' && distance > SLIP_IN_NAME;
}

function isOwnTraffic({ appOrigins }: Scene, { data, unmatched }: Exchange): boolean {
  return appOrigins.named && !unmatched && appOrigins.includes(data.url);
}

/** An app's pages, and the calls between its servers, often have the paths of the backend that they draw on. */
function mayHaveMeantTheApp({ expected }: Mismatch, exchange: Exchange): boolean {
  if (exchange.source === 'browser' && isDataRequest(exchange)) return true;
  const origin = String(expected);
  return URL.canParse(origin) && isLoopback(new URL(origin).hostname) && exchange.resourceType !== 'document';
}
