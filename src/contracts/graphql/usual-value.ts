import { getNamedType, getNullableType, type GraphQLOutputType, isLeafType, isListType, isNonNullType } from 'graphql';
import { roleOf } from '../field-roles';
import type { Rows } from './arguments';
import { fitsLeaf } from './check-result';

/** What a field says for a page to end and agree with itself, or else the argument of its name. */
export function usualValue(name: string, outer: GraphQLOutputType, argument: unknown, rows: Rows | undefined): unknown {
  const type = getNullableType(outer);
  const kind = String(type) === 'Boolean' ? 'boolean' : /^(Int|Float)$/.test(String(type)) ? 'number' : 'string';
  const role = roleOf(name, kind);
  const none = isListType(type) ? [] : !isNonNullType(outer) ? null : String(type) === 'String' ? '' : undefined;
  if (role === 'error') return kind === 'string' ? none : kind === 'boolean' ? false : 0;
  if (role === 'next') return none;
  if (role === 'more' || role === 'earlier') return role === 'earlier' && (rows?.start ?? 0) > 0;
  if (rows && role) {
    const { start, total } = rows;
    if (role === 'onward' || role === 'previous') return kind === 'number' && isNonNullType(outer) ? 0 : none;
    if (role === 'empty') return start === total;
    const counts: Record<string, unknown> = {
      total,
      shown: total - start,
      pages: 1,
      offset: start,
      sum: String(type) === 'Int' ? total : undefined,
    };
    if (kind === 'number' && counts[role] !== undefined) return counts[role];
  }
  const leaf = getNamedType(type);
  if (argument === undefined || !isLeafType(leaf))
    return role === 'parent' && isLeafType(type) && none === null ? null : undefined;
  if (argument === null) return isNonNullType(outer) ? undefined : null;
  const fits = isListType(type)
    ? Array.isArray(argument) && argument.every((one) => fitsLeaf(leaf, one))
    : fitsLeaf(leaf, argument);
  return fits ? argument : undefined;
}
