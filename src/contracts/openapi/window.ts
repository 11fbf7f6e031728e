import { queryRoleOf } from '../field-roles';
import type { Operation, Parameter } from './operation';
import { Shape } from './shape';

/** The part of a list that a request asks for. */
export interface Window {
  start: number;
  end: number;
  total: number;
  size?: number;
  page?: number;
  pages: number;
  /** `key` is the page, offset or cursor that leads there. */
  next?: { url: string; key: string };
  previous?: { url: string; key: string };
}

/** `ids` are those of the whole list, and a cursor is the last one that a client has seen. `isSized` heeds the page's size. */
export function windowOf(operation: Operation, address: string, ids: string[], isSized: boolean): Window {
  const { searchParams: query } = new URL(address);
  const schemas = operation.sources.request;
  const shapeOf = (parameter: Parameter): Shape | undefined =>
    [...Shape.of(schemas.of(parameter.raw.schema), schemas)][0];
  const keys = operation.parameters
    .filter((parameter) => parameter.in === 'query')
    .flatMap((parameter) => {
      const shape = shapeOf(parameter);
      const inner = parameter.style === 'deepObject' ? (shape?.propertyNames ?? []) : [];
      const nested = inner.map((name) => ({ name: `${parameter.name}[${name}]`, shape: undefined }));
      return nested.length > 0 ? nested : [{ name: parameter.name, shape }];
    });
  const find = (role: string): (typeof keys)[number] | undefined => {
    const fitting = keys.filter(({ name }) => queryRoleOf(name) === role);
    return fitting.find(({ name }) => query.has(name)) ?? fitting[0];
  };
  const [sizeKey, pageKey, offsetKey, cursorKey] = ['size', 'page', 'offset', 'cursor'].map(find);
  const numberOf = (key: typeof sizeKey): number | undefined => {
    const text = key && query.get(key.name);
    return text && /^\d+$/.test(text) ? Number(text) : undefined;
  };
  const lowest = (key: typeof sizeKey, usual: number): number => {
    const stated = [...(key?.shape?.all('default') ?? []), ...(key?.shape?.all('minimum') ?? [])].map(Number)[0];
    return stated === 0 || stated === 1 ? stated : usual;
  };

  const total = ids.length;
  const size = isSized ? numberOf(sizeKey) || Number(sizeKey?.shape?.all('default')[0]) || undefined : undefined;
  const [firstPage, firstOffset] = [lowest(pageKey, 1), lowest(offsetKey, 0)];
  const [page, offset, cursor] = [numberOf(pageKey), numberOf(offsetKey), cursorKey && query.get(cursorKey.name)];
  let start = 0;
  if (cursor && ids.includes(cursor)) start = ids.indexOf(cursor) + 1;
  // `start` may be a time.
  else if (offset !== undefined && offset < 1e9) start = Math.max(offset - firstOffset, 0);
  else if (page !== undefined) start = Math.max(page - firstPage, 0) * (size ?? total);
  const end = Math.min(start + (size ?? total), total);

  const ways = [cursorKey, offsetKey, pageKey].filter((key) => key !== undefined);
  const way = ways.find(({ name }) => query.has(name)) ?? ways[0];
  const linkTo = (index: number): Window['next'] => {
    if (!way || !size) return undefined;
    const number = way === pageKey ? Math.floor(index / size) + firstPage : index + firstOffset;
    const key = way === cursorKey ? (ids[index - 1] ?? '') : String(number);
    const url = new URL(address);
    url.searchParams.set(way.name, key);
    return { url: url.href, key };
  };
  return {
    start,
    end,
    total,
    size,
    page: page ?? (size ? Math.floor(start / size) + firstPage : undefined),
    pages: size ? Math.max(Math.ceil(total / size), 1) : 1,
    next: end < total ? linkTo(end) : undefined,
    previous: linkTo(Math.max(start - (size ?? 0), 0)),
  };
}
