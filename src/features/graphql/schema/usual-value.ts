import { getNamedType, getNullableType, type GraphQLOutputType, isLeafType, isListType, isNonNullType } from 'graphql';
import { isIdName, roleOf } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import { isAftermathName } from '../../../contracts/lifecycle';
import { cursorOf, type Rows } from './arguments';
import { fitsLeaf } from './check-result';

const KINDS = new Map<string, 'boolean' | 'number'>([
  ['Boolean', 'boolean'],
  ['Int', 'number'],
  ['Float', 'number'],
]);

/** Undefined if the type has no way to say "nothing". */
function blankOf(outer: GraphQLOutputType): unknown {
  const type = getNullableType(outer);
  if (isListType(type)) return [];
  if (!isNonNullType(outer)) return null;
  return String(type) === 'String' ? '' : undefined;
}

/** What a field says for a page to end and agree with itself, or else the argument of its name. */
export function usualValue(name: string, outer: GraphQLOutputType, argument: unknown, rows: Rows | undefined): unknown {
  const type = getNullableType(outer);
  const kind = KINDS.get(String(type)) ?? 'string';
  const role = roleOf(name, kind);
  const none = blankOf(outer);
  if (role === 'error') return { string: none, boolean: false, number: 0 }[kind];
  const hasNext = rows !== undefined && rows.end < rows.total;
  if (hasNext && (role === 'next' || role === 'onward') && isLeafType(type)) {
    const page = Math.floor(rows.end / (rows.size || 1)) + 1;
    if (kind !== 'number') return cursorOf(rows.end);
    return /page/i.test(name) ? page : rows.end;
  }
  if (role === 'next') return none;
  if (role === 'more') return hasNext;
  if (role === 'earlier') return (rows?.start ?? 0) > 0;
  if (rows && kind === 'string' && isLeafType(type) && /^(start|end) cursor$/.test(wordsOf(name)))
    return rows.start === rows.end ? none : cursorOf(name.startsWith('end') ? rows.end : rows.start + 1);
  if (rows && role) {
    const { start, end, total, size } = rows;
    if (role === 'first' || role === 'last') return role === 'first' ? start === 0 : !hasNext;
    if (role === 'onward' || role === 'previous') return kind === 'number' && isNonNullType(outer) ? 0 : none;
    if (role === 'empty') return start === end;
    const counts: Record<string, unknown> = {
      total,
      shown: end - start,
      pages: size ? Math.max(Math.ceil(total / size), 1) : 1,
      offset: start,
      sum: String(type) === 'Int' ? total : undefined,
    };
    if (kind === 'number' && counts[role] !== undefined) return counts[role];
  }
  const leaf = getNamedType(type);
  if (argument === undefined || !isLeafType(leaf)) {
    const isAbsent = role === 'parent' || (isAftermathName(name) && kind !== 'boolean');
    return isAbsent && isLeafType(type) && none === null ? null : undefined;
  }
  if (argument === null) return isNonNullType(outer) ? undefined : null;
  const fits = isListType(type)
    ? Array.isArray(argument) && argument.every((one) => fitsLeaf(leaf, one))
    : fitsLeaf(leaf, argument);
  return fits ? argument : undefined;
}

/** The id that a mutation, or a field of its payload such as `deletedId`, gives back. */
export function returnedId(
  name: string,
  outer: GraphQLOutputType,
  args: Record<string, unknown>,
  isRoot: boolean,
): unknown {
  const leaf = getNamedType(outer);
  const isId = isRoot
    ? /^(ID|UUID|GUID)$/i.test(leaf.name)
    : /^(deleted|removed|updated|archived)\b.* ids?$/.test(wordsOf(name));
  if (!isId || !isLeafType(leaf)) return undefined;
  const isList = isListType(getNullableType(outer));
  const given = Object.entries(args).filter(
    ([key, value]) =>
      /\bids?$/.test(wordsOf(key)) && value !== null && value !== undefined && Array.isArray(value) === isList,
  );
  const isOwn = ([key]: [string, unknown]): boolean =>
    isIdName(key) ||
    key === 'ids' ||
    (!/^(create|add|insert)/.test(name) && wordsOf(name).includes(wordsOf(key).replace(/ ids?$/, '')));
  const [, id] = given.find(isOwn) ?? (isRoot ? undefined : given[0]) ?? [];
  const typed = (one: unknown): unknown => [one, String(one)].find((value) => fitsLeaf(leaf, value));
  return id === undefined ? undefined : Array.isArray(id) ? id.map(typed) : typed(id);
}
