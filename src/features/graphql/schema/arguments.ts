import { isRecord } from '../../../http/json';
import { isIdName, queryRoleOf } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';

const USUAL_ROWS = 2;
const ABOUT_THE_SUBJECT = /input$|^(where|pk_columns|data|object|patch|by|params|args)$/i;

type Arguments = Record<string, unknown>;

/** The rows of a generated list that a field's arguments ask for. */
export interface Rows {
  start: number;
  end: number;
  total: number;
  size?: number;
}

/** A cache may be told to go by one of these. */
const KEY_LIKE = /\b(uuid|guid|slug|sku|key|isbn)$/;

export function allRows(total = USUAL_ROWS): Rows {
  return { start: 0, end: total, total };
}

/** That of a row, counted from 1. */
export function cursorOf(position: number): string {
  return `cursor-${position}`;
}

function roleOfArgument(name: string): string | undefined {
  return name === 'last' ? name : queryRoleOf(name);
}

/** With the fields of each input object beside them. The id in `author: { id }` is that of something else. */
export function flattened(args: Arguments): Arguments {
  const inner = Object.entries(args).map(([name, value]) => {
    const fields = Object.entries(isRecord(value) ? flattened(value) : {});
    return Object.fromEntries(ABOUT_THE_SUBJECT.test(name) ? fields : fields.filter(([key]) => !isIdName(key)));
  });
  return Object.assign({}, ...inner, args);
}

/** Those that say which things are meant, and not how many. */
export function identifying(args: Arguments): string {
  return JSON.stringify(args, (name, value: unknown) => (roleOfArgument(name) ? undefined : value));
}

/** Those that each row of a list can repeat. */
export function filters(args: Arguments): Arguments {
  const isFilter = ([name, value]: [string, unknown]): boolean =>
    value !== null && name !== 'ids' && !isIdName(name) && !roleOfArgument(name) && !KEY_LIKE.test(wordsOf(name));
  return Object.fromEntries(Object.entries(args).filter(isFilter));
}

export function rowsFor(args: Arguments, outer = allRows()): Rows {
  const valueOf = (role: string): unknown =>
    Object.entries(args).find(
      ([name, value]) => value !== undefined && value !== null && roleOfArgument(name) === role,
    )?.[1];
  const [size, last, offset, page] = ['size', 'last', 'offset', 'page']
    .map(valueOf)
    .map((value) => (typeof value === 'number' ? Math.max(value, 0) : undefined));
  const [after, before] = ['cursor', 'before'].map(valueOf);
  const all = Array.isArray(args.ids) ? allRows(args.ids.length) : outer;
  const { total } = all;
  // A cursor that was not given out here lies beyond the list.
  const positionOf = (cursor: unknown): number | undefined =>
    Number(/^(?:cursor-)?(\d+)$/.exec(String(cursor))?.[1]) || undefined;
  const skipped = after ? (positionOf(after) ?? total) : (offset ?? Math.max((page ?? 1) - 1, 0) * (size ?? total));
  const from = Math.min(all.start + skipped, total);
  const end = Math.max(Math.min(before ? (positionOf(before) ?? 1) - 1 : total, all.end, from + (size ?? total)), from);
  return { start: Math.max(from, end - (last ?? total)), end, total, size: size ?? last ?? all.size };
}
