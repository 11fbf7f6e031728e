import { rm } from 'node:fs/promises';
import type { Destination } from './destination';
import { groupBy } from './group-by';
import type { Recorded } from './read-entry';
import { rewriteHar } from './save';
import { type Ignored, Signer } from './signature';
import { type Credentials, tagsFor } from './tags';
import { beneath, Counterparts, steadied, takeOf, toSources } from './takes';
import type { Turn } from './turns';

/** One entry that has been recorded, with what only memory may hold of it. */
export interface Taken {
  entry: Recorded;
  credentials: Credentials;
  /** A digest of the answer before it was masked. */
  answer: string;
}

/** What one mock recorded. */
export interface Take {
  taken: Taken[];
  ignored: Ignored;
  turn: Turn;
  /** Unless set, it only adds what the file lacks. */
  replaces: boolean;
  /** What a failed test saw may be wrong or partial. */
  hasFailed: boolean;
}

const ledgers = new WeakMap<object, Map<string, Ledger>>();

/**
 * What one test has recorded into one file. Each save starts from what the file had before the test, so a failure
 * that comes later can put that back.
 */
export class Ledger {
  readonly #destination: Destination;
  readonly #takes: Take[] = [];
  /** The entries that the last save took out of the file. */
  #displaced: Recorded[] | undefined;

  private constructor(destination: Destination) {
    this.#destination = destination;
  }

  /** `entries` are what the file has now. If it has been deleted or swapped since a save, the test starts afresh. */
  static of(destination: Destination, entries: Recorded[]): Ledger {
    const scope = destination.test ?? process;
    const byFile = ledgers.get(scope) ?? new Map<string, Ledger>();
    const known = byFile.get(destination.file);
    const isCurrent = known && (!known.#displaced || entries.some((entry) => known.#isOurs(entry)));
    const ledger = isCurrent ? known : new Ledger(destination);
    ledgers.set(scope, byFile.set(destination.file, ledger));
    return ledger;
  }

  async save(take: Take): Promise<void> {
    if (!this.#takes.includes(take)) this.#takes.push(take);
    const { file, isOwn } = this.#destination;
    const takes = this.#takes.filter(({ hasFailed }) => !(isOwn && hasFailed));
    if (takes.length === 0 && !this.#displaced) return;
    let isEmpty = false;
    await rewriteHar(file, (current) => {
      // Under the lock, so that another project that saves next knows to keep these.
      if (isOwn) this.#destination.noteRecorded();
      const entries = this.#merged(current?.entries ?? [], takes);
      const unusable = isOwn && takes.some(({ replaces }) => replaces) ? [] : (current?.unusable ?? []);
      isEmpty = takes.length + entries.length + unusable.length === 0;
      return [...toSources(entries), ...unusable];
    });
    if (isEmpty) await rm(file);
  }

  #isOurs({ use }: Recorded): boolean {
    const { test, project } = this.#destination.owner;
    return use !== undefined && use.test === test && use.project === project;
  }

  #merged(current: Recorded[], takes: Take[]): Recorded[] {
    const { isOwn, owner } = this.#destination;
    const before = this.#displaced ? [...this.#displaced, ...current.filter((one) => !this.#isOurs(one))] : current;
    const wipes = isOwn && takes.some(({ replaces }) => replaces);
    const isOthers = (entry: Recorded): boolean => entry.use !== undefined && !this.#isOurs(entry);
    const isInRun = ({ use }: Recorded): boolean => this.#destination.wasRecordedInThisRun(use!.project);
    const others = before.filter((entry) => isOthers(entry) && (!wipes || isInRun(entry)));
    const earlier = before.filter((entry) => !isOthers(entry));

    // The takes that are left, oldest first.
    let layers = wipes ? [] : [...groupBy(earlier, takeOf).values()];
    // What this test has just recorded, with the series of its mock.
    const fresh = new Map<Recorded, object>();
    for (const [index, recorded] of tagged(takes).entries()) {
      const { ignored, turn, replaces, hasFailed } = takes[index]!;
      const marked = recorded.map((entry) => ({ ...entry, use: { ...entry.use, turn: turn.number } }));
      const entries = steadied(marked, wipes ? earlier : layers.flat(), ignored);
      for (const entry of entries) fresh.set(entry, turn.series);
      if (replaces && !hasFailed) {
        const newer = new Counterparts(entries, ignored);
        const isReplaced = (entry: Recorded): boolean =>
          fresh.get(entry) !== turn.series && newer.of(entry, fresh.has(entry)) !== undefined;
        layers = [...layers.map((layer) => beneath(layer, isReplaced)), entries];
      } else {
        const known = new Counterparts(layers.flat(), ignored);
        layers = [...layers, beneath(entries, (entry) => hasFailed && known.of(entry) !== undefined)];
      }
    }

    const unowned = layers.flat().filter(({ use }) => !use);
    const kept = new Set([...others, ...unowned]);
    this.#displaced = before.filter((entry) => !kept.has(entry));
    const ours = layers
      .filter((layer) => layer[0]?.use)
      .flatMap((layer, take) => layer.map((entry) => ({ ...entry, use: { ...entry.use, ...owner, take } })));
    return [...kept, ...ours];
  }
}

/** The entries of each take. Those that differ only in a secret, and were answered differently, get tags. */
function tagged(takes: Take[]): Recorded[][] {
  const signer = new Signer(takes.at(-1)?.ignored ?? {}, []);
  const all = takes.flatMap(({ taken }) => taken.filter(({ credentials }) => credentials.size > 0));
  const changed = new Map<Recorded, Recorded>();
  for (const alike of groupBy(all, ({ entry }) => signer.keyOf(entry.request)).values()) {
    if (alike.every(({ answer }) => answer === alike[0]!.answer)) continue;
    for (const [index, tags] of tagsFor(alike.map(({ credentials }) => credentials)).entries()) {
      const { entry } = alike[index]!;
      const source = { ...(entry.source as object), _routewrightTags: tags };
      if (Object.keys(tags).length > 0) changed.set(entry, { ...entry, tags, source });
    }
  }
  return takes.map(({ taken }) => taken.map(({ entry }) => changed.get(entry) ?? entry));
}
