import { formatValue } from '../http/masking/format-value';
import type { Scene } from '../report/scene';
import type { MockEntry } from '../router/mock-entry';
import type { SocketEntry } from '../router/socket-router';

export type Asserted =
  | { kind: 'network'; scene: Scene }
  | { kind: 'mock'; scene: Scene; mock: MockEntry }
  | { kind: 'socket'; scene: Scene; mock: SocketEntry };

const NAMES = {
  network: 'the network fixture',
  mock: 'a mock, as returned by network.route()',
  socket: 'a WebSocket mock, as returned by network.routeWebSocket()',
};

/** What lies behind each public handle. */
export const subjects = new WeakMap<object, Asserted>();

export function subjectOf<Kind extends Asserted['kind']>(
  kind: Kind,
  received: unknown,
  assertion: string,
): Extract<Asserted, { kind: Kind }> {
  const subject = subjects.get(received as object);
  if (subject?.kind === kind) return subject as Extract<Asserted, { kind: Kind }>;
  throw new TypeError(
    `${assertion}() takes ${NAMES[kind]}, but received ${subject ? NAMES[subject.kind] : describe(received)}.`,
  );
}

function describe(value: unknown): string {
  return value instanceof Promise ? 'a promise. Await it first' : formatValue(value);
}
