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
export function writeId(signer: Signer, request: RecordedRequest): string {
  return createHash('sha256').update(signer.keyOf(request)).digest('hex').slice(0, 8);
}

export function countOf(ids: Iterable<string>): Writes {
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

/** Another tool's entries have no marks of ours, but their times say the same. They are to be in the order of those. */
export function markedByTime(entries: Recorded[], signer: Signer): Recorded[] {
  const isTimed = ({ startedAt }: Recorded): boolean => startedAt > 0 && startedAt !== Date.parse(FIXED_TIME);
  if (new Set(entries.filter(isTimed).map(({ startedAt }) => startedAt)).size < 2) return entries;
  let after: Writes = {};
  return entries.map((entry) => {
    if (!isTimed(entry)) return entry;
    if (!isWrite(entry.request)) return { ...entry, after };
    const write = writeId(signer, entry.request);
    if (entry.response) after = { ...after, [write]: (after[write] ?? 0) + 1 };
    return { ...entry, write };
  });
}
