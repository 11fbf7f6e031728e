import { isRecord } from '../../http/json';
import { isIdName, queryRoleOf } from '../field-roles';

const USUAL_ROWS = 2;
const ABOUT_THE_SUBJECT = /input$|^(where|pk_columns|data|object|patch|by|params|args)$/i;

type Arguments = Record<string, unknown>;

/** The rows of a generated list that a field's arguments ask for. It is the only page. */
export interface Rows {
  start: number;
  total: number;
}

function roleOfArgument(name: string): string | undefined {
  return name === 'last' ? 'size' : name === 'before' ? 'cursor' : queryRoleOf(name);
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

export function rowsFor(args: Arguments, outer: Rows = { start: 0, total: USUAL_ROWS }): Rows {
  const valueOf = (role: string): unknown =>
    Object.entries(args).find(([name, value]) => value !== undefined && roleOfArgument(name) === role)?.[1];
  const [size, offset, page, cursor] = ['size', 'offset', 'page', 'cursor'].map(valueOf);
  const total = Array.isArray(args.ids)
    ? args.ids.length
    : Math.max(Math.min(outer.total, typeof size === 'number' ? size : Infinity), 0);
  const isLater = Boolean(cursor) || Number(page) > 1;
  return { total, start: isLater ? total : Math.min(Number(offset) || outer.start, total) };
}
