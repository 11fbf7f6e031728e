import { parse } from '@0no-co/graphql.web';
import { isRecord, parseJson } from '../../http/json';
import type { Recorded } from './read-entry';
import type { RecordedRequest, Signer } from './signature';

/** The time of every entry that routewright records. */
export const FIXED_TIME = '2000-01-01T00:00:00.000Z';

/** Whether a request may change what its server holds. A GraphQL query does not, however it is sent. */
export function isWrite({ method, contentType, body }: RecordedRequest): boolean {
  if (/^(GET|HEAD|OPTIONS|QUERY|PROPFIND|REPORT|SEARCH)$/i.test(method)) return false;
  const text = body?.toString() ?? '';
  const operations = [/^application\/graphql\s*(;|$)/i.test(contentType) ? { query: text } : parseJson(text)].flat();
  return method.toUpperCase() !== 'POST' || operations.length === 0 || !operations.every(isQuery);
}

function isQuery(operation: unknown): boolean {
  if (!isRecord(operation) || typeof operation.query !== 'string') return false;
  try {
    const named = parse(operation.query).definitions.flatMap((node) =>
      node.kind === 'OperationDefinition' && (!operation.operationName || node.name?.value === operation.operationName)
        ? node
        : [],
    );
    return named.length > 0 && named.every((node) => node.operation !== 'mutation');
  } catch {
    return false;
  }
}

/** When a request was sent and answered. */
export interface Span {
  sentAt: number;
  answeredAt: number;
}

/**
 * For each write its number, and for each read how many writes came before it. They are to be in the order of sending.
 * Guess: that a read which overlapped a write, and changed, came after it. If not, its answer is replayed on the other
 * side of the write.
 */
export function stepsOf(timed: (Span & { entry: Recorded })[], signer: Signer): (number | undefined)[] {
  const writes = new Set(timed.filter(({ entry }) => isWrite(entry.request)));
  const made = [...writes].filter(({ entry }) => entry.response).toSorted((a, b) => a.answeredAt - b.answeredAt);
  const numbers = new Map(made.map((write, index) => [write, index + 1]));
  const previous = new Map<string, { entry: Recorded; step: number }>();
  // How many writes have been answered, and the highest number of those that have been sent.
  let [answered, sent] = [0, 0];
  return timed.map((one, index) => {
    sent = Math.max(sent, numbers.get(one) ?? 0);
    if (writes.has(one) || made.length === 0) return writes.has(one) ? numbers.get(one) : 0;
    const { entry, sentAt, answeredAt } = one;
    while ((made[answered]?.answeredAt ?? Infinity) < sentAt) answered++;
    const key = signer.keyOf(entry.request);
    const earlier = previous.get(key);
    let step = Math.max(answered, earlier?.step ?? 0);
    // A read that overlaps a write comes after it if its answer has changed.
    if (earlier && differ(earlier.entry, entry)) {
      step = Math.max(step, sent);
      for (let next = index + 1; (timed[next]?.sentAt ?? Infinity) <= answeredAt; next++)
        step = Math.max(step, numbers.get(timed[next]!) ?? 0);
    }
    previous.set(key, { entry, step });
    return step;
  });
}

export function isTimed({ startedAt, use }: Recorded): boolean {
  return !use && startedAt > 0 && startedAt !== Date.parse(FIXED_TIME);
}

/** The steps of another tool's entries, which their times give. They are to be in the order of those. */
export function stepsByTime(entries: Recorded[], signer: Signer): Map<Recorded, number | undefined> {
  const timed = entries.filter(isTimed);
  if (new Set(timed.map(({ startedAt }) => startedAt)).size < 2) return new Map();
  // A start is rounded down to the millisecond, so a request may seem to start just before the end that it waited for.
  const spans = timed.map((entry) => ({
    entry,
    sentAt: entry.startedAt,
    answeredAt: entry.startedAt + Math.max(0, entry.duration - 1),
  }));
  return new Map(stepsOf(spans, signer).map((step, index) => [timed[index]!, step]));
}

export function differ({ response: a }: Recorded, { response: b }: Recorded): boolean {
  return a && b ? a.status !== b.status || !a.body.equals(b.body) : a !== b;
}
