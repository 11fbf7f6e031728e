import { existsSync } from 'node:fs';
import { mkdir, open, realpath, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { MASK } from '../../http/masking/names';
import { readHar } from './read';
import { readEntry, type Recorded } from './read-entry';
import { FORMAT } from './schema';
import { compareText, type Ignored, Signer, targetOf } from './signature';

/** The lock of a worker that was killed is taken over once it is `stale`. */
const LOCK = { realpath: false, stale: 5000, retries: { retries: 400, minTimeout: 10, maxTimeout: 100 } };

/** Entries that took the place of others. */
export interface Replacement {
  before: Recorded[];
  after: Recorded[];
}

/**
 * Merges entries into a file. Requests that were not recorded this time keep their entries.
 * Those that were lose their old ones only with `replace`.
 */
export async function saveHar(
  file: string,
  sources: object[],
  ignored: Ignored,
  { replace, keepsPlaces }: { replace: boolean; keepsPlaces: boolean },
): Promise<Replacement[]> {
  const fresh = sources.map((source, index) => readEntry(source, index + 1));
  const replacements: Replacement[] = [];
  await rewrite(file, (old) =>
    merge(old, fresh, ignored, keepsPlaces, replace ? (replacement) => replacements.push(replacement) : undefined),
  );
  return replacements;
}

/** Puts replaced entries back, unless another test has recorded those requests since. */
export function restoreHar(file: string, replacements: Replacement[]): Promise<void> {
  const textOf = ({ source }: Recorded): string => JSON.stringify(source);
  const undo = (entries: Recorded[], { before, after }: Replacement): Recorded[] => {
    const ours = new Set(after.map(textOf));
    const first = entries.findIndex((entry) => ours.has(textOf(entry)));
    if (first < 0) return entries;
    return entries.flatMap((entry, index) => (index === first ? before : ours.has(textOf(entry)) ? [] : entry));
  };
  return rewrite(file, (entries) => replacements.reduce(undo, entries));
}

/** Changes a file's entries under a lock, and swaps the result in whole. */
async function rewrite(given: string, change: (entries: Recorded[]) => Recorded[]): Promise<void> {
  await mkdir(path.dirname(given), { recursive: true });
  const file = await realpath(given).catch(() => given);
  // Loaded late, since it installs signal handlers.
  const { lock } = await import('proper-lockfile');
  let isLost = false;
  const unlock = await lock(file, { ...LOCK, onCompromised: () => (isLost = true) });
  try {
    const existing = existsSync(file) ? readHar(file) : undefined;
    const entries = [...change(existing?.entries ?? []).map(({ source }) => source), ...(existing?.unusable ?? [])];
    const head = { version: '1.2', creator: { name: 'routewright', version: String(FORMAT) } };
    const { entries: _old, ...log } = existing?.document.log ?? {};
    const document = { ...existing?.document, log: { ...head, _routewrightFormat: FORMAT, ...log, entries } };

    const draft = `${file}.${process.pid}.tmp`;
    const handle = await open(draft, 'w');
    try {
      await handle.writeFile(`${JSON.stringify(document, null, 2)}\n`);
      await handle.sync();
    } finally {
      await handle.close();
    }
    if (isLost) {
      await rm(draft);
      throw new Error(`${file} was not saved, as this worker stalled and another took its lock. Record again.`);
    }
    await swapIn(draft, file);
  } finally {
    if (!isLost) await unlock();
  }
}

/** Windows will not replace a file while something, such as a virus scanner or another worker, reads it. */
async function swapIn(draft: string, file: string, triesLeft = 50): Promise<void> {
  try {
    await rename(draft, file);
  } catch (error) {
    const isBusy =
      process.platform === 'win32' && /^E(PERM|BUSY|ACCES)$/.test(`${(error as NodeJS.ErrnoException).code}`);
    if (!isBusy || triesLeft === 0) throw error;
    await sleep(100);
    return swapIn(draft, file, triesLeft - 1);
  }
}

/** Without `onReplace`, nothing is replaced. With `keepsPlaces`, an answer that is the same after other writes is kept for both. */
function merge(
  old: Recorded[],
  fresh: Recorded[],
  ignored: Ignored,
  keepsPlaces: boolean,
  onReplace: ((replacement: Replacement) => void) | undefined,
): Recorded[] {
  const signer = new Signer(
    ignored,
    [...old, ...fresh].map(({ request }) => request),
  );
  const keyOf = ({ request }: Recorded): string => [signer.keyOf(request), request.range, request.digest].join('\n');
  const before = groupBy(old, keyOf);
  const superseded = new Set<Recorded>();
  const replacements = new Map<Recorded, Recorded[]>();
  const added: Recorded[] = [];

  for (const [key, group] of [...groupBy(fresh, keyOf)].toSorted(([a], [b]) => compareText(a, b))) {
    // An earlier release wrote no digest, and its entries stand for the first request that would have one.
    const earlierKey = before.has(key) ? key : key.replace(/[^\n]*$/, '');
    const earlier = before.get(earlierKey);
    before.delete(earlierKey);
    if (!earlier) {
      for (const entry of group) added.push(entry);
    } else if (
      keepsPlaces &&
      [...earlier, ...group].every((entry) => entry.after && isDeepStrictEqual(entry.response, group[0]!.response))
    ) {
      added.push(...group.filter(({ after }) => !earlier.some((entry) => isDeepStrictEqual(entry.after, after))));
    } else if (onReplace && !isSameGroup(earlier, group)) {
      onReplace({ before: earlier, after: group });
      earlier.forEach((entry) => superseded.add(entry));
      replacements.set(earlier[0]!, group);
    }
  }
  const kept = old.flatMap((entry) => replacements.get(entry) ?? (superseded.has(entry) ? [] : entry));
  // By path alone: others who use this file may count on the order of entries that differ in query or body.
  const placeOf = ({ path, request }: Recorded): string => path ?? targetOf(request.url);
  return [...kept, ...added].toSorted((a, b) => compareText(placeOf(a), placeOf(b)));
}

function isSameGroup(left: Recorded[], right: Recorded[]): boolean {
  return isDeepStrictEqual(left.map(fingerprint), right.map(fingerprint));
}

/** An entry whose answer is the same stays as it is, even if an ignored value has changed. One newly masked does not. */
function fingerprint({ response, source, write, after }: Recorded): unknown {
  return [response, write, after, JSON.stringify(source).split(MASK).length];
}

export function groupBy(entries: Recorded[], keyOf: (entry: Recorded) => string): Map<string, Recorded[]> {
  const groups = new Map<string, Recorded[]>();
  for (const entry of entries) {
    const key = keyOf(entry);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(entry);
  }
  return groups;
}
