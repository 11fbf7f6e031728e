import { queryRoleOf } from '../../../contracts/field-roles';
import { contentIn } from '../document/media-types';
import type { Operation } from '../document/operation';
import type { JsonSchema } from '../schema/json-schema';
import { Shape } from '../schema/shape';
import { cannotHeed } from './query-keys';

/** Where json-server's page ends. */
const END_KEY = '_end';

/** The part of a list that a request asks for. */
export interface Window {
  start: number;
  end: number;
  /** Those of its rows. */
  ids: string[];
  total: number;
  size?: number;
  page?: number;
  pages: number;
  /** Whether the client is paging towards the start. */
  isBackward: boolean;
  /** `key` is the page, offset or cursor that leads there. */
  next?: { url: string; key: string };
  previous?: { url: string; key: string };
  firstUrl: string;
  lastUrl: string;
}

/** A query key, which may be one field of a parameter that is an object. */
interface Key {
  name: string;
  shape: Shape | undefined;
  parameter: string;
}

function keysOf({ parameters, sources: { request: schemas } }: Operation): Key[] {
  const shapeOf = (schema: JsonSchema): Shape | undefined => [...Shape.of(schema, schemas)][0];
  return parameters
    .filter((parameter) => parameter.in === 'query')
    .flatMap(({ name: parameter, style, explode, raw }) => {
      const shape = shapeOf(schemas.of(raw.schema));
      const inner = (style === 'deepObject' || explode ? (shape?.propertyNames ?? []) : []).map((name) => ({
        name: style === 'deepObject' ? `${parameter}[${name}]` : name,
        shape: shapeOf(shape!.property(name)),
        parameter,
      }));
      return inner.length > 0 ? inner : [{ name: parameter, shape, parameter }];
    });
}

/** Whether it answers with Spring's `Page`, or with a `PagedModel`, which has the same fields under `page`. */
function givesSpringPage(operation: Operation): boolean {
  const schemas = operation.sources.response;
  const key = operation.keyFor(200);
  const [, media] = (key && contentIn(operation.response(key))[0]) || [];
  const outer = [...Shape.of(schemas.of(media?.schema), schemas)];
  const inner = outer.flatMap((shape) => [...Shape.of(shape.property('page'), schemas)]);
  const isPage = ({ propertyNames: names }: Shape): boolean =>
    names.includes('totalElements') && names.includes('number');
  return [...outer, ...inner].some(isPage);
}

/** The names of its query keys that are about paging. */
export function pagingKeysOf(operation: Operation): string[] {
  const keys = operation.sources.references.unlessFlawed(() => keysOf(operation)) ?? [];
  return keys.map(({ name }) => name).filter((name) => queryRoleOf(name) ?? name === END_KEY);
}

/**
 * `ids` are those of the whole list, and a cursor is the last one that a client has seen. A stateful list has `gaps`:
 * for each id that is deleted or filtered out, how many items lie before its place. Only such a list heeds the default size of a page.
 */
export function windowOf(operation: Operation, address: string, ids: string[], gaps?: Map<string, number>): Window {
  const { searchParams: query } = new URL(address);
  const keys = keysOf(operation);
  const find = (role: string): (typeof keys)[number] | undefined => {
    const fitting = keys.filter(({ name }) => queryRoleOf(name) === role);
    return fitting.find(({ name }) => query.has(name)) ?? fitting[0];
  };
  const [sizeKey, pageKey, offsetKey, cursorKey, beforeKey] = ['size', 'page', 'offset', 'cursor', 'before'].map(find);
  const numberOf = (key: typeof sizeKey): number | undefined => {
    const text = key && query.get(key.name);
    return text && /^\d+$/.test(text) ? Number(text) : undefined;
  };
  const lowest = (key: typeof sizeKey, usual: number): number => {
    const stated = [...(key?.shape?.all('default') ?? []), ...(key?.shape?.all('minimum') ?? [])].map(Number)[0];
    return stated === 0 || stated === 1 ? stated : usual;
  };

  const total = ids.length;
  const size = numberOf(sizeKey) || (gaps && Number(sizeKey?.shape?.all('default')[0])) || undefined;
  // Spring counts its pages from 0.
  const isSpring = pageKey?.parameter === 'pageable' || givesSpringPage(operation);
  const [firstPage, firstOffset] = [lowest(pageKey, isSpring ? 0 : 1), lowest(offsetKey, 0)];
  const [page, offset] = [numberOf(pageKey), numberOf(offsetKey)];
  const isBeforeFirstPage = page === 0 && firstPage > 0;
  if (gaps && pageKey && isBeforeFirstPage)
    throw cannotHeed(pageKey, 'the document does not say that pages count from 0');
  const placeOf = (key: Key | undefined, step: number): number | undefined => {
    const id = key && query.get(key.name);
    if (!id) return undefined;
    return ids.includes(id) ? ids.indexOf(id) + step : gaps?.get(id);
  };
  const [after, before] = [placeOf(cursorKey, 1), placeOf(beforeKey, 0)];
  let start = 0;
  if (after !== undefined) start = after;
  else if (before !== undefined) start = Math.max(before - (size ?? total), 0);
  // `start` may be a time.
  else if (offset !== undefined && offset < 1e9) start = Math.max(offset - firstOffset, 0);
  else if (page !== undefined) start = Math.max(page - firstPage, 0) * (size ?? total);
  const last = numberOf(keys.find(({ name }) => name === END_KEY));
  const end = Math.min(start + (size ?? total), before ?? total, last ?? total);

  const ways = [cursorKey, offsetKey, pageKey].filter((key) => key !== undefined);
  const way = ways.find(({ name }) => query.has(name)) ?? ways[0];
  const linkTo = (index: number): Window['next'] => {
    if (!way || !size) return undefined;
    const number = way === pageKey ? Math.floor(index / size) + firstPage : index + firstOffset;
    const key = way === cursorKey ? (ids[index - 1] ?? '') : String(number);
    const url = new URL(address);
    url.searchParams.set(way.name, key);
    if (beforeKey && before !== undefined) url.searchParams.delete(beforeKey.name);
    return { url: url.href, key };
  };
  const pages = size ? Math.max(Math.ceil(total / size), 1) : 1;
  return {
    start,
    end,
    ids: ids.slice(start, end),
    total,
    size,
    isBackward: before !== undefined && after === undefined,
    page: page ?? (size ? Math.floor(start / size) + firstPage : firstPage),
    pages,
    firstUrl: linkTo(0)?.url ?? address,
    lastUrl: linkTo((pages - 1) * (size ?? 0))?.url ?? address,
    next: end < total ? linkTo(end) : undefined,
    previous: linkTo(Math.max(start - (size ?? 0), 0)),
  };
}
