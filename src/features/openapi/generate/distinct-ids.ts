import { isIdName, roleOf } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import { isRecord } from '../../../http/json';
import type { Edit, Spot } from './edits';

/**
 * Gives each item of a list its own id, and keeps an item from being its own parent. `isAcrossLists` does the same for
 * all objects of one schema, which in an example may be one thing shown twice.
 */
export function idEdits(spots: Spot[], isAcrossLists: boolean): Edit[] {
  const ids = spots.flatMap((spot) => idOf(spot) ?? []);
  const groupsOf = ({ parent: owner }: Spot): unknown[] => [
    ...(Array.isArray(owner!.parent?.value) ? [owner!.parent] : []),
    ...(isAcrossLists ? owner!.shape.parts.filter(({ properties }) => properties).slice(0, 1) : []),
  ];
  const members = new Map<unknown, { all: Set<string>; seen: Set<string> }>();
  const groups = new Map(
    ids.map((id) => [
      id,
      groupsOf(id).map((key) => {
        if (!members.has(key)) members.set(key, { all: new Set(), seen: new Set() });
        members.get(key)!.all.add(String(id.value));
        return members.get(key)!;
      }),
    ]),
  );
  const edits: Edit[] = [];
  const givenFirst = ids.toSorted((a, b) => Number(a.given === undefined) - Number(b.given === undefined));
  for (const id of givenFirst) {
    const own = groups.get(id)!;
    const isTaken = (value: unknown): boolean => own.some(({ all }) => all.has(String(value)));
    const isRepeat = own.some(({ seen }) => seen.has(String(id.value)));
    const [edit] = isRepeat ? id.edit(...otherIds(id.value, isTaken)) : [];
    const value = edit ? edit.options[0] : id.value;
    if (edit) edits.push(edit);
    for (const { all, seen } of own) for (const set of [all, seen]) set.add(String(value));
    for (const field of id.parent!.children) {
      if (String(field.value) === String(value) && roleOf(field.name, typeof field.value) === 'parent')
        edits.push(...field.edit(undefined, null, ...otherIds(value, isTaken)));
    }
  }
  return edits;
}

/** Its `id`, or else such a field as the `petId` of an item of `pets`. */
function idOf({ value, children, parent }: Spot): Spot | undefined {
  if (!isRecord(value)) return undefined;
  const scalars = children.filter((field) => /^(string|number|bigint)$/.test(typeof field.value));
  const isOwn = ({ name }: Spot): boolean => {
    const [, kind] = /^(.+) id$/.exec(wordsOf(name)) ?? [];
    return kind !== undefined && wordsOf(parent?.name ?? '').startsWith(kind.replace(/y$/, ''));
  };
  return (
    scalars.find(({ name }) => /^_?id$/i.test(name)) ??
    scalars.find(({ name }) => isIdName(name)) ??
    scalars.find(isOwn)
  );
}

/** A few that look like it. */
export function otherIds(id: unknown, isTaken: (id: unknown) => boolean): unknown[] {
  const [, head = '', digits = '', tail = ''] = /^(.*?)(\d{1,9})(\D*)$/s.exec(String(id)) ?? [];
  const ways: ((step: number) => unknown)[] =
    typeof id === 'number' && Number.isSafeInteger(id + 1e6)
      ? [(step) => id + step]
      : typeof id === 'string'
        ? [
            (step) =>
              digits ? head + String(Number(digits) + step).padStart(digits.length, '0') + tail : `${id}${step + 1}`,
            (step) => id.slice(0, -step.toString(16).length) + step.toString(16),
            (step) => id.slice(0, -(step + 9).toString(36).length) + (step + 9).toString(36).toUpperCase(),
          ]
        : [(step) => step];
  return ways.flatMap((way) => {
    let step = 1;
    while (isTaken(way(step))) step++;
    return [way(step)];
  });
}
