import type { Dialect } from './dialect';
import type { Parameters } from './parameters';
import type { Place } from './places';
import type { Realm } from './realm';
import type { Sender } from './sessions';

/** One request to the provider, as an endpoint is given it. */
export interface Call extends Sender {
  realm: Realm;
  params: Parameters;
  place: Place;
  dialect: Dialect;
  /** By how many seconds the sender's clock is ahead of the real one. */
  clockLead: number;
}
