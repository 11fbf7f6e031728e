import { queryRoleOf } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import type { Operation } from '../document/operation';
import { BeyondStore } from './beyond-store';
import { conditionsOf } from './conditions';
import { filterRows, searchRows } from './filter-rows';
import { cannotHeed, isAboutTheForm, type QueryKey, queryKeysOf } from './query-keys';
import { type Row, type RowFields, valuesOf } from './row-fields';
import { isSortKey, orderingsOf, sortRows } from './sort-rows';
import { pagingKeysOf } from './window';

const SEARCH_KEY =
  /^(filters? )?(q|s|query|search|keywords?|term|text|filter|(search|filter) (term|text|query|string|keywords?|value))$/;

/** What a request asks of a list, apart from which page. Whatever it cannot heed throws `BeyondStore`. */
export class ListQuery {
  readonly #fields: RowFields;
  readonly #sorting: QueryKey[] = [];
  readonly #narrowing: QueryKey[] = [];

  /** `ids` are those that a cursor may name. */
  constructor(operation: Operation, url: string, fields: RowFields, ids: ReadonlySet<string>) {
    this.#fields = fields;
    const paging = pagingKeysOf(operation);
    for (const key of queryKeysOf(operation, url)) {
      if (paging.includes(key.name) && isPaging(key, fields, ids)) continue;
      if (isSortKey(key, fields)) this.#sorting.push(key);
      else if (!isAboutTheForm(key) || isFilterToo(key, fields)) this.#narrowing.push(key);
    }
  }

  sort<One extends Row>(rows: One[]): One[] {
    return sortRows(rows, orderingsOf(this.#sorting, this.#fields));
  }

  filter<One extends Row>(rows: One[]): One[] {
    return this.#narrowing.reduce((left, key) => {
      try {
        return this.#narrow(left, key);
      } catch (error) {
        // The app did not ask for a default, and the checks report a key that the document lacks.
        if (error instanceof BeyondStore && key.origin !== 'sent') return left;
        throw error;
      }
    }, rows);
  }

  #narrow<One extends Row>(rows: One[], key: QueryKey): One[] {
    const conditions = conditionsOf(key, this.#fields);
    if (conditions) return conditions.reduce((left, condition) => filterRows(left, condition), rows);
    if (SEARCH_KEY.test(wordsOf(key.name)) && key.choices.length === 0) return searchRows(rows, key);
    if (key.isDefault) return rows;
    if (/^(cursor|before)$/.test(queryRoleOf(key.name) ?? '')) throw cannotHeed(key, 'its value is the id of no item');
    throw cannotHeed(key, 'it names no field of the items, and no known way to search, sort or page');
  }
}

/** The first key that would choose or order the rows of a list. */
export function firstNarrowingKey(operation: Operation, url: string): QueryKey | undefined {
  const paging = pagingKeysOf(operation);
  const isNarrowing = (key: QueryKey): boolean => !paging.includes(key.name) && !isAboutTheForm(key) && !key.isDefault;
  return queryKeysOf(operation, url).find((key) => key.origin === 'sent' && isNarrowing(key));
}

/** Refuses to give an id where the app has asked for the object, as with Stripe's `expand[]=data.customer`. */
export function refuseExpansion(operation: Operation, url: string, rows: Pick<Row, 'fields'>[]): void {
  if (!url.includes('?')) return;
  for (const key of queryKeysOf(operation, url)) {
    if (key.origin !== 'sent' || !/^(expand|populate)$/.test(wordsOf(key.name))) continue;
    for (const name of key.values.flatMap((text) => text.split(','))) {
      const [step = ''] = name.replace(/^data\./, '').split('.');
      const held = rows.flatMap((row) => valuesOf(row, { path: [step] }));
      if (held.some((value) => typeof value !== 'object')) throw cannotHeed(key, `it has only an id for "${step}"`);
    }
  }
}

/** `size=XL` and `before=2025-01-01` only have the names of paging keys. */
function isPaging(
  { name, values: [text = ''], origin }: QueryKey,
  fields: RowFields,
  ids: ReadonlySet<string>,
): boolean {
  if (origin === 'default') return true;
  const role = queryRoleOf(name);
  if (role !== 'cursor' && role !== 'before') return /^\d{1,9}$/.test(text);
  if (ids.has(text)) return true;
  return text === '0' && !fields.named(wordsOf(name));
}

/** `language=en` asks for a translation, unless each item has a language. */
function isFilterToo({ name }: QueryKey, fields: RowFields): boolean {
  const words = wordsOf(name);
  return /^(format|locale|lang(uage)?|version|time ?zone)$/.test(words) && fields.named(words) !== undefined;
}
