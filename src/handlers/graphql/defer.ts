import type { SelectionSetNode } from 'graphql';
import { isRecord } from '../../http/json';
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
  const waiting: (Deferred & { path: Path; value: Record<string, unknown> })[] = [];
  const pick = (value: unknown, sets: SelectionSetNode[], path: Path): unknown => {
    if (Array.isArray(value)) return value.map((item, index) => pick(item, sets, [...path, index]));
    if (!isRecord(value) || sets.length === 0) return value;
    const deferred: Deferred[] = [];
    const fields = [...selections.fieldsIn(sets, undefined, deferred)].filter(([key]) => value[key] !== undefined);
    // A fragment that spreads itself would have no end.
    const isNew = (one: Deferred): boolean =>
      !waiting.some((other) => other.selections === one.selections && String(other.path) === String(path));
    waiting.push(...deferred.filter(isNew).map((one) => ({ ...one, path, value })));
    return Object.fromEntries(fields.map(([key, nodes]) => [key, pick(value[key], setsOf(nodes), [...path, key])]));
  };
  const data = pick(result.data, [selections.operation.selectionSet], []);
  const patches: Patch[] = [];
  for (const { path, label, value, selections: set } of waiting) {
    const part = pick(value, [set], path) as Patch['data'];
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
