import { createHash } from 'node:crypto';
import { parse } from '@0no-co/graphql.web';
import { isRecord, parseJson } from '../../http/json';
import type { Recorded } from './read-entry';
import { compareText, type RecordedRequest, type Signer } from './signature';

/** How often each write has been made, by its id. */
export type Writes = Record<string, number>;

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

/** It is made from the request as the file has it, so it gives no masked value away. */
function writeId(signer: Signer, request: RecordedRequest): string {
  return createHash('sha256').update(signer.keyOf(request)).digest('hex').slice(0, 8);
}

function countOf(ids: Iterable<string>): Writes {
  const counts = new Map<string, number>();
  for (const id of ids) counts.set(id, (counts.get(id) ?? 0) + 1);
  return Object.fromEntries([...counts].toSorted(([a], [b]) => compareText(a, b)));
}

export function sizeOf(writes: Writes): number {
  return Object.values(writes).reduce((sum, count) => sum + count, 0);
}

/** The first of these writes that the others lack. */
export function firstBeyond(writes: Writes, others: Writes): string | undefined {
  return Object.keys(writes).find((id) => writes[id]! > (others[id] ?? 0));
}

/** When a request was sent and answered. */
export interface Span {
  sentAt: number;
  answeredAt: number;
}

export type TimedWrite = Span & { id: string };

/** The entries with each write's id, and the writes that came before each read. They are to be in the order of sending. */
export function placed(timed: (Span & { entry: Recorded })[], signer: Signer, earlier: TimedWrite[] = []): Recorded[] {
  const ids = timed.map(({ entry }) => (isWrite(entry.request) ? writeId(signer, entry.request) : undefined));
  const own = timed.flatMap(({ entry, sentAt, answeredAt }, index) =>
    ids[index] && entry.response ? { id: ids[index], sentAt, answeredAt } : [],
  );
  const writes = [...earlier, ...own];
  const previous = new Map<string, Recorded>();
  return timed.map(({ entry, sentAt, answeredAt }, index) => {
    if (ids[index]) return { ...entry, write: ids[index] };
    if (writes.length === 0) return { ...entry, after: {} };
    const key = signer.keyOf(entry.request);
    // A read that overlaps a write comes after it if its answer has changed.
    const hasChanged = differ(previous.get(key) ?? entry, entry);
    const isBefore = (write: Span): boolean => write.answeredAt < sentAt || (hasChanged && write.sentAt <= answeredAt);
    previous.set(key, entry);
    let after: Writes | undefined;
    return {
      ...entry,
      // Most of a large file's entries are never asked.
      get after() {
        return (after ??= countOf(writes.filter(isBefore).map(({ id }) => id)));
      },
    };
  });
}

/** Another tool's entries have no marks of ours, but their times say the same. They are to be in the order of those. */
export function markedByTime(entries: Recorded[], signer: Signer): Recorded[] {
  const timed = entries.filter(({ startedAt }) => startedAt > 0 && startedAt !== Date.parse(FIXED_TIME));
  if (new Set(timed.map(({ startedAt }) => startedAt)).size < 2) return entries;
  // A start is rounded down to the millisecond, so a request may seem to start just before the end that it waited for.
  const spans = timed.map((entry) => ({
    entry,
    sentAt: entry.startedAt,
    answeredAt: entry.startedAt + Math.max(0, entry.duration - 1),
  }));
  const marked = new Map(placed(spans, signer).map((entry, index) => [timed[index], entry]));
  return entries.map((entry) => marked.get(entry) ?? entry);
}

export function differ({ response: a }: Recorded, { response: b }: Recorded): boolean {
  return a && b ? a.status !== b.status || !a.body.equals(b.body) : a !== b;
}
