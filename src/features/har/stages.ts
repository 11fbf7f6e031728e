import { isRelated } from './bearing';
import { Change } from './change';
import type { Recorded } from './read-entry';
import type { Timeline } from './timeline';
import { differ } from './writes';

/** The answers to a read that were recorded with no write between them. */
export interface Stage {
  step: number;
  entries: Recorded[];
  /** The writes since the stage before that lead to it. Those that have been made are taken off. */
  awaits: Recorded[];
  /** The likeliest of those to have changed the answer. Once one is made, the answer before is in doubt. */
  suspects: Recorded[];
  /** Set if they changed nothing, so that a later stage can be reached without them. */
  isOptional: boolean;
}

function identityOf({ request }: Recorded): string {
  return `${request.method} ${request.url} ${request.body?.toString('latin1')}`;
}

export function stagesOf(steps: [step: number, entries: Recorded[]][], timeline: Timeline): Stage[] {
  const gaps = steps.map(([step, entries], index) => {
    const [from, earlier] = steps[index - 1] ?? [step, []];
    const before = earlier.at(-1);
    const after = before && entries.findLast((entry) => differ(entry, before));
    return { step, entries, before, after, writes: timeline.between(from, step) };
  });
  const harmless = new Set(gaps.flatMap(({ after, writes }) => (after ? [] : writes.map(identityOf))));
  return gaps.map(({ step, entries, before, after, writes }) => {
    if (!after) return { step, entries, awaits: writes, suspects: [], isOptional: true };
    const change = new Change(before, after);
    return { step, entries, ...causesOf(change, after, writes, harmless), isOptional: change.isOnlyTime };
  });
}

/** A write is let off only by evidence. Its name is none: `/track` may count a click, or add a song. */
function causesOf(
  change: Change,
  read: Recorded,
  writes: Recorded[],
  harmless: Set<string>,
): Pick<Stage, 'awaits' | 'suspects'> {
  const unproven = writes.filter((write) => !harmless.has(identityOf(write)) || change.shows(write));
  const related = writes.filter((write) => isRelated(read, write));
  const possible = unproven.length > 0 ? [...new Set([...unproven, ...related])] : writes;
  const awaits = change.isExplainedBy(related) ? related : possible;
  const showing = awaits.filter((write) => change.shows(write));
  const suspects = [showing, related, awaits].find((list) => list.length > 0) ?? [];
  return { awaits: [...awaits], suspects };
}
