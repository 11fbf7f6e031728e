import type { SelectionSetNode } from 'graphql';
import { isRecord } from '../../http/json';
import { typeTestFor } from './fragment-types';
import { type Deferred, type Selections, setsOf } from './selections';
import type { GraphqlResult } from './types';

type Path = (string | number)[];

interface Patch {
  path: Path;
  label: unknown;
  data: Record<string, unknown>;
}

/**
 * A result as its first part and one for each deferred fragment, or as it is if nothing is deferred.
 * `hasIds` picks the format of graphql-js 17 over the one of 2022.
 */
export function inParts(result: GraphqlResult, selections: Selections, hasIds: boolean): object[] {
  const waiting: (Deferred & { path: Path; value: Record<string, unknown>; all: SelectionSetNode[] })[] = [];
  const begun = new Set<string>();
  // `sets` are what one part selects of a value, and `all` what any does.
  const pick = (value: unknown, sets: SelectionSetNode[], all: SelectionSetNode[], path: Path): unknown => {
    if (Array.isArray(value)) return value.map((item, index) => pick(item, sets, all, [...path, index]));
    if (!isRecord(value) || sets.length === 0) return value;
    const deferred: Deferred[] = [];
    const applies = typeTestFor(value, selections, all);
    const selected = selections.fieldsIn(all, applies);
    const fields = [...selections.fieldsIn(sets, applies, deferred)].filter(([key]) => value[key] !== undefined);
    const unselected = begun.has(String(path)) ? [] : Object.entries(value).filter(([key]) => !selected.has(key));
    begun.add(String(path));
    // A fragment that spreads itself would have no end.
    const isNew = (one: Deferred): boolean =>
      !waiting.some((other) => other.selections === one.selections && String(other.path) === String(path));
    waiting.push(...deferred.filter(isNew).map((one) => ({ ...one, path, value, all })));
    const picked = fields.map(([key, nodes]) => [
      key,
      pick(value[key], setsOf(nodes), setsOf(selected.get(key)!), [...path, key]),
    ]);
    return Object.fromEntries([...picked, ...unselected]);
  };
  const top = [selections.operation.selectionSet];
  const data = pick(result.data, top, top, []);
  const patches: Patch[] = [];
  for (const { path, label, value, all, selections: set } of waiting) {
    const part = pick(value, [set], all, path) as Patch['data'];
    if (Object.keys(part).length > 0) patches.push({ path, label, data: part });
  }
  if (patches.length === 0) return [result];

  const has = (root: unknown, path: readonly (string | number)[]): boolean =>
    path.reduce((value, key) => (value === null ? null : Object(value)[key]), root) !== undefined;
  const ownerOf = (at: readonly (string | number)[] = []): Patch | undefined =>
    has(data, at)
      ? undefined
      : patches.find(
          ({ path, data: part }) => path.every((key, index) => at[index] === key) && has(part, at.slice(path.length)),
        );
  const errorsOf = (patch?: Patch): Pick<GraphqlResult, 'errors'> => {
    const errors = result.errors?.filter(({ path }) => ownerOf(path) === patch);
    return { errors: errors?.length ? errors : undefined };
  };
  // A fragment can be announced only once the object that it belongs to has been sent.
  const announcerOf = (patch: Patch): Patch | undefined => ownerOf(patch.path);
  const pendingAfter = (sent?: Patch): object => {
    const pending = patches.flatMap((patch, id) =>
      announcerOf(patch) === sent ? [{ id: String(id), path: patch.path, label: patch.label }] : [],
    );
    return hasIds && pending.length > 0 ? { pending } : {};
  };
  const later = patches.map((patch, index) => ({
    ...pendingAfter(patch),
    incremental: [{ ...(hasIds ? { id: String(index), data: patch.data } : patch), ...errorsOf(patch) }],
    ...(hasIds && { completed: [{ id: String(index) }] }),
    hasNext: index < patches.length - 1,
  }));
  return [{ ...result, data, ...errorsOf(), ...pendingAfter(), hasNext: true }, ...later];
}
