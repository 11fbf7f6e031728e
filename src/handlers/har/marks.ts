import { readEntry } from './read-entry';
import { type Ignored, Signer, targetOf } from './signature';
import { placed, type Span, type TimedWrite } from './writes';

/**
 * Gives new entries the marks that `order: 'writes'` and `ignore.path` go by. `played` are the writes that the file itself
 * answered. Unless `isAskedFor`, the reads of a recording with no write get none.
 */
export function withMarks(
  taken: (Span & { source: object })[],
  played: TimedWrite[],
  ignored: Ignored,
  isAskedFor: boolean,
): object[] {
  const signer = new Signer(ignored, []);
  const entries = placed(
    taken.map((one) => ({ ...one, entry: readEntry(one.source, 0) })),
    signer,
    played,
  );
  const placesReads = isAskedFor || played.length > 0 || entries.some(({ write }) => write);
  return entries.map(({ source, request, write, after }) => {
    const path = signer.targetOf(request.url);
    return {
      ...(source as object),
      ...(path !== targetOf(request.url) && { _routewrightPath: path }),
      ...(write ? { _routewrightWrite: write } : placesReads && { _routewrightAfter: after }),
    };
  });
}
