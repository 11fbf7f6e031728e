import { wordsOf } from '../../../contracts/plausible';
import { compareTexts } from './filter-rows';
import { cannotHeed, type QueryKey } from './query-keys';
import { type Field, handlesOf, type Row, type RowFields, valuesOf } from './row-fields';

/** With no field, it is the order of creation. */
export interface Ordering {
  field: Field | undefined;
  isDescending: boolean | undefined;
}

const SORT_KEY = /^(?:filter )?(?:sort(?:ing|s)?|order(?:ing)?) ?(?:by|field|key|column|property|on)?(?: (.+))?$/;
const DIRECTION_KEY = /^((sort|order) ?)?(dir|direction|order)$/;
const FLAG_KEY = /^((sort|order|is) )?(desc|descending|reversed?|asc|ascending)$/;
const DIRECTION = /(?:^| )(asc|desc)(?:ending)?$/;

/** Whether a key says how to sort. `order=12` and `order_id=12` may well be filters. */
export function isSortKey({ name, values }: QueryKey, fields: RowFields): boolean {
  const words = wordsOf(name);
  const isDirections = values.flatMap((text) => text.split(',')).every((text) => directionOf(text) !== undefined);
  if (isDirections) return DIRECTION_KEY.test(words) || SORT_KEY.test(words);
  if (fields.named(words)) return false;
  const [whole, rest] = SORT_KEY.exec(words) ?? [];
  return FLAG_KEY.test(words) || (whole !== undefined && rest === undefined);
}

/** Reads `sort=-age,name`, `sort=age,desc`, `sort=age:desc`, `sort[age]=desc` and `sort=age&order=desc`. */
export function orderingsOf(keys: QueryKey[], fields: RowFields): Ordering[] {
  const orderings: Ordering[] = [];
  const directions: boolean[] = [];
  for (const key of keys) {
    const words = wordsOf(key.name);
    const terms = key.values.flatMap((text) => text.split(','));
    const named = SORT_KEY.exec(words)?.[1];
    if (FLAG_KEY.test(words)) directions.push(/^(true|1)$/i.test(terms[0]!) !== /\basc/.test(words));
    else if (DIRECTION_KEY.test(words) && directionOf(terms[0]!) !== undefined)
      directions.push(...terms.map((text) => directionOf(text)!));
    else if (named) orderings.push({ field: fieldOf(named, key, fields), isDescending: directionOf(terms[0]!) });
    else if (key.origin !== 'default' || orderings.length === 0) orderings.push(...readTerms(terms, key, fields));
  }
  if (orderings.length === 0) return [{ field: undefined, isDescending: directions[0] }];
  return orderings.map(({ field, isDescending }, index) => ({
    field,
    isDescending: isDescending ?? directions[index],
  }));
}

function readTerms(terms: string[], key: QueryKey, fields: RowFields): Ordering[] {
  const orderings: Ordering[] = [];
  for (const term of terms) {
    const words = wordsOf(term);
    const stated = DIRECTION.exec(words)?.[1];
    const name = words.replace(DIRECTION, '');
    const isDescending = stated ? stated === 'desc' : term.trim().startsWith('-') || undefined;
    if (/^(newest|latest|oldest)$/.test(name)) orderings.push({ field: undefined, isDescending: name !== 'oldest' });
    else if (name) orderings.push({ field: fieldOf(name, key, fields), isDescending });
    // Spring puts one direction after the fields that it is for.
    else if (orderings.length > 0) for (const earlier of orderings) earlier.isDescending ??= isDescending;
    else orderings.push({ field: undefined, isDescending });
  }
  return orderings;
}

/** Items have an order of creation even if no field shows it. */
function fieldOf(words: string, key: QueryKey, fields: RowFields): Field | undefined {
  const field = fields.named(words);
  if (field || key.origin === 'default' || /^created( at)?$/.test(words)) return field;
  throw cannotHeed(key, `the items have no field "${words}" to sort by`);
}

function directionOf(text: string): boolean | undefined {
  if (/^(desc(ending)?|-1)$/i.test(text)) return true;
  return /^asc(ending)?$/i.test(text) ? false : undefined;
}

export function sortRows<One extends Row>(rows: One[], orderings: Ordering[]): One[] {
  const byField = (a: Row, b: Row, field: Field | undefined): number => {
    if (!field) return a.serial - b.serial;
    const order = compareValues(valuesOf(a, field)[0], valuesOf(b, field)[0]);
    // A document's example may give every item the same time.
    return order || (/\b(created|updated)\b/.test(wordsOf(field.path.at(-1)!)) ? a.serial - b.serial : 0);
  };
  return rows.toSorted((a, b) => {
    const orders = orderings.map(({ field, isDescending }) => byField(a, b, field) * (isDescending ? -1 : 1));
    return orders.find((order) => order !== 0) ?? a.serial - b.serial;
  });
}

/** A missing value is the greatest, as in PostgreSQL. */
function compareValues(a: unknown, b: unknown): number {
  if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
  const [first = '', second = ''] = [a, b].map((value) => handlesOf(value)[0]);
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  const isMoment = (text: string): boolean => /^\d{4}-\d\d-\d\dT/.test(text);
  if (isMoment(first) && isMoment(second)) return Date.parse(first) - Date.parse(second);
  return compareTexts(first, second);
}
