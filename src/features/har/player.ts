import { assemble, isPart } from './assemble';
import { bestOf, Choices, describeWrite, IF_WRITE_NEVER_COMES, type Miss } from './choices';
import { closestEntry, labelOf } from './closest-entry';
import type { Owner } from './destination';
import { groupBy } from './group-by';
import { flattened } from './json-params';
import { cut, type Played, withBody } from './played';
import type { Recorded } from './read-entry';
import { Run } from './run';
import { type Ignored, type RecordedRequest, Signer } from './signature';
import type { Asked } from './variants';
import { WriteOrder } from './write-order';

/** Finds the recorded answer to each request. */
export class Player {
  readonly #entries: Recorded[];
  readonly #signer: Signer;
  readonly #groups: Map<string, Recorded[]>;
  readonly #order: WriteOrder;
  readonly #followsWrites: boolean;
  readonly #owner: Owner;
  readonly #turn: number;
  readonly #readRuns = new Set<Run>();
  readonly #choices = new Map<Recorded[], Choices[]>();
  #byUrl: Map<string, { all: Recorded[]; withheld: Recorded[] }> | undefined;

  constructor(entries: Recorded[], ignored: Ignored, order: 'count' | 'writes', owner: Owner, turn: number) {
    const usable = entries.filter(({ request }) => /^https?:/i.test(request.url));
    // The standard lets a tool list its entries in any order.
    if (entries.every(({ startedAt }) => startedAt > 0)) usable.sort((a, b) => a.startedAt - b.startedAt);
    this.#entries = usable;
    this.#signer = new Signer(
      ignored,
      usable.map(({ request }) => request),
    );
    this.#groups = groupBy(usable, ({ request }) => this.#signer.keyOf(request));
    this.#order = new WriteOrder(usable, this.#groups.values(), this.#signer);
    this.#followsWrites = order === 'writes';
    this.#owner = owner;
    this.#turn = turn;
  }

  /** An entry whose place among the writes the file does not give, if there is one. */
  get unplaced(): string | undefined {
    return this.#order.unplaced(this.#groups.values());
  }

  /** For the end of a replay: a read that the file has no true answer to, to follow the file's name. */
  get doubt(): string | undefined {
    const [doubt] = [...this.#readRuns].flatMap((run) => run.doubt ?? []);
    if (!doubt) return undefined;
    return [
      `cannot tell what ${labelOf(doubt.read)} gets after only some of the writes that were recorded, so entry ${doubt.read.number} may have been out of date.`,
      `  Sent: ${describeWrite(doubt.sent)}`,
      `  Never sent: ${describeWrite(doubt.unsent)}`,
      `${IF_WRITE_NEVER_COMES}.`,
    ].join('\n');
  }

  /** Undefined if no entry has its method, URL and body. */
  next(asked: Asked): Played | Miss | undefined {
    const group = this.#groupFor(asked);
    if (!group) return undefined;
    const all = this.#choicesOf(group);
    const { runs, variants, difference, caveat } = all[0]!.runsFor(asked);
    const run = runs.length > 0 ? bestOf(this.#ofThisTurn(runs)) : all[0]!.miss(difference);
    if (!(run instanceof Run)) return run;
    const { range } = asked.headers;
    const hasOwnRange = variants[0]!.request.headers.range === range;
    if (isPart(variants[0]!) && !(range && hasOwnRange))
      return assemble(run.current, range) ?? all[0]!.miss(difference);

    const entry = run.next;
    // A write moves every recording on that has it, since a later read may be found only in another test's.
    const isWrite = this.#order.isWrite(entry);
    for (const one of isWrite ? all.flatMap((choices) => choices.runsFor(asked).runs) : [run]) {
      const taken = one.take();
      if (isWrite && taken.response) this.#order.made(taken);
    }
    if (!isWrite) this.#readRuns.add(run);
    const isUnchecked = entry.request.isWithheld && asked.body && /json|urlencoded/.test(asked.contentType);
    const doubt = isUnchecked ? "was saved without its request's body, so it answers any" : caveat;
    const played = { caveat: doubt, ...(!isWrite && this.#remarksOn(run, entry)), ...withBody(entry, run.entries) };
    return hasOwnRange ? played : cut(played, asked);
  }

  explainMiss(request: RecordedRequest): string[] {
    return closestEntry(request, this.#entries, this.#signer);
  }

  /** What this test recorded in the same turn, if it has that. */
  #ofThisTurn(runs: Run[]): Run[] {
    const isOfThisTurn = ({ use }: Recorded): boolean =>
      use !== undefined && use.test === this.#owner.test && (use.turn ?? 0) === this.#turn;
    const own = runs.filter(({ entries }) => isOfThisTurn(entries[0]!));
    return own.length > 0 ? own : runs;
  }

  #groupFor(request: RecordedRequest): Recorded[] | undefined {
    const exact = this.#signer.lookUp(request, this.#groups);
    if (exact) return exact;
    const flat = flattened(request);
    const asFields = flat && this.#signer.lookUp(flat, this.#groups);
    if (asFields?.some((entry) => entry.request.isFlattened)) return asFields;

    // Where either side lacks the body of an upload, its URL is all there is to go by.
    const sameUrl = this.#signer.lookUp(withoutBody(request), (this.#byUrl ??= this.#groupByUrl()));
    const found = request.isWithheld && !request.body ? sameUrl?.all : sameUrl?.withheld;
    return found?.length ? found : undefined;
  }

  #groupByUrl(): Map<string, { all: Recorded[]; withheld: Recorded[] }> {
    const groups = groupBy(this.#entries, ({ request }) => this.#signer.keyOf(withoutBody(request)));
    return new Map(
      [...groups].map(([key, all]) => [key, { all, withheld: all.filter(({ request }) => request.isWithheld) }]),
    );
  }

  /** This test's entries come first, then its own from another project, then nobody's, and last other tests'. */
  #choicesOf(group: Recorded[]): Choices[] {
    const { test, project } = this.#owner;
    const rankOf = ({ use }: Recorded): number => {
      if (!use) return 2;
      return use.test === test ? Number(use.project !== project) : 3;
    };
    if (!this.#choices.has(group)) {
      const ranks = [...groupBy(group, rankOf)].toSorted(([a], [b]) => a - b);
      const choices = ranks.map(([, entries]) => new Choices(entries, this.#order, this.#followsWrites));
      this.#choices.set(group, choices);
    }
    return this.#choices.get(group)!;
  }

  #remarksOn(run: Run, read: Recorded): Pick<Played, 'caveat' | 'hint'> {
    const answered = (): string => `answered ${labelOf(read)}`;
    if (!this.#followsWrites) {
      const { timeline, step } = this.#order.positionOf(read);
      const [write] = timeline.unmadeUpTo(step);
      if (!write) return {};
      const fix = "Without order: 'count', a read stays on its own side of a write";
      return {
        hint: `${answered()}, though it was recorded after ${describeWrite(write)}, which had not been sent yet. ${fix}`,
      };
    }
    const { overtakenBy, waitsFor } = run;
    if (overtakenBy) {
      const doubt = 'though it was recorded before that, so it may be out of date';
      return { caveat: `${answered()} after ${describeWrite(overtakenBy)}, ${doubt}` };
    }
    if (!waitsFor) return {};
    return {
      hint: `${answered()} again, as its next answer waits for ${describeWrite(waitsFor)}. ${IF_WRITE_NEVER_COMES}`,
    };
  }
}

function withoutBody(request: RecordedRequest): RecordedRequest {
  return { ...request, body: null, fields: undefined };
}
