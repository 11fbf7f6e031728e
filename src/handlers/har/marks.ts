import { readEntry, type Recorded } from './read-entry';
import { type Ignored, Signer, targetOf } from './signature';
import { countOf, isWrite, writeId } from './writes';

/** When a request was sent and answered, on a clock that ticks with each. */
export interface Span {
  sentAt: number;
  answeredAt: number;
}

type Write = Span & { id: string };

/**
 * Gives new entries the marks that `order: 'writes'` and `ignore.path` go by. `played` are the writes that the file itself
 * answered. Unless `isAskedFor`, the reads of a recording with no write get none.
 */
export function withMarks(
  taken: (Span & { source: object })[],
  played: Write[],
  ignored: Ignored,
  isAskedFor: boolean,
): object[] {
  const signer = new Signer(ignored, []);
  const all = taken.map((one) => {
    const entry = readEntry(one.source, 0);
    return { ...one, entry, id: isWrite(entry.request) ? writeId(signer, entry.request) : undefined };
  });
  const writes = [...played, ...all.flatMap(({ id, ...span }) => (id ? { ...span, id } : []))];
  const previous = new Map<string, Recorded>();

  const writesBefore = (entry: Recorded, { sentAt, answeredAt }: Span): Write[] => {
    const key = signer.keyOf(entry.request);
    const [now, then] = [entry.response!, previous.get(key)?.response];
    previous.set(key, entry);
    // A read that overlaps a write comes after it if its answer has changed.
    const hasChanged = then && (then.status !== now.status || !then.body.equals(now.body));
    return writes.filter((write) => (hasChanged ? write.sentAt < answeredAt : write.answeredAt < sentAt));
  };

  return all.map(({ source, entry, id, ...span }) => {
    const path = signer.targetOf(entry.request.url);
    const isPlaced = !id && (isAskedFor || writes.length > 0);
    return {
      ...source,
      ...(path !== targetOf(entry.request.url) && { _routewrightPath: path }),
      ...(id && { _routewrightWrite: id }),
      ...(isPlaced && { _routewrightAfter: countOf(writesBefore(entry, span).map((write) => write.id)) }),
    };
  });
}
