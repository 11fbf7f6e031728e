import { isIdName } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import { isRecord } from '../../../http/json';
import type { Condition } from './conditions';
import { cannotHeed, type QueryKey } from './query-keys';
import { handlesOf, type Row, valuesOf } from './row-fields';

const DATE = /^\d{4}-\d\d-\d\d/;
const FLAGS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);
const PROSE = /\b(name|title|description|text|body|content|subject|label)$/;

/** The rows that meet a condition. */
export function filterRows<One extends Row>(rows: One[], condition: Condition): One[] {
  const { key, field, operator, values } = condition;
  if (operator === 'eq' && meansAll(condition)) return rows;
  const isImpossible = (text: string): boolean => key.choices.includes(text) && !field.choices.includes(text);
  if (field.choices.length > 0 && values.some(isImpossible))
    throw cannotHeed(key, `"${field.path.join('.')}" never has that value`);
  const kept = rows.filter((row) => meets(valuesOf(row, field), condition));
  const isProse = operator === 'eq' && field.choices.length === 0 && PROSE.test(wordsOf(field.path.at(-1)!));
  if (isProse && kept.length === 0 && filterRows(rows, { ...condition, operator: 'contains' }).length > 0)
    throw cannotHeed(key, 'its description does not say whether a part of the text is enough');
  return kept;
}

/** As in `state=all`, where the document lists that word for the key and not for the field. */
function meansAll({ key, field, values: [text = ''] }: Condition): boolean {
  if (!/^(all|any)$/i.test(text) || field.choices.includes(text)) return false;
  return key.choices.includes(text) || field.choices.length > 0;
}

function meets(held: unknown[], condition: Condition): boolean {
  const { key, operator, values } = condition;
  const [first = ''] = values;
  const someText = (test: (text: string, part: string) => boolean): boolean =>
    held.flatMap(handlesOf).some((text) => values.some((part) => test(text.toLowerCase(), part.toLowerCase())));
  const someOrder = (test: (order: number) => boolean): boolean => held.some((one) => test(compare(one, first, key)));
  switch (operator) {
    case 'eq':
      return isAmong(held, condition);
    case 'ne':
      return !isAmong(held, condition);
    case 'ieq':
      return someText((text, part) => text === part);
    case 'gt':
      return someOrder((order) => order > 0);
    case 'gte':
      return someOrder((order) => order >= 0);
    case 'lt':
      return someOrder((order) => order < 0);
    case 'lte':
      return someOrder((order) => order <= 0);
    case 'contains':
      return someText(isLike);
    case 'startsWith':
      return someText((text, part) => text.startsWith(part));
    case 'endsWith':
      return someText((text, part) => text.endsWith(part));
    case 'isNull':
      return compare(held.length === 0, first, key) === 0;
    case 'exists':
      return compare(held.length > 0, first, key) === 0;
  }
}

/** Several values, repeated or with commas between, are alternatives. */
function isAmong(held: unknown[], { key, field, values }: Condition): boolean {
  if (held.some(isRecord) && values.some((text) => /^(none|\*)$/.test(text)))
    throw cannotHeed(key, 'its value names no item');
  const has = (text: string): boolean => {
    if (text === 'null') return held.length === 0 || held.includes(text);
    return held.some((one) => (isRecord(one) ? handlesOf(one).includes(text) : compare(one, text, key) === 0));
  };
  const isHeldWhole = (text: string): boolean => held.includes(text);
  const found = values.flatMap((text) => (isHeldWhole(text) ? [text] : text.split(/[,|]/))).map(has);
  if (field.isList && found.includes(true) && found.includes(false))
    throw cannotHeed(key, 'an item may need all of its values, or any one');
  return found.includes(true);
}

/** `%` and `*` stand for any text. With neither, the pattern may be anywhere. */
function isLike(text: string, pattern: string): boolean {
  const pieces = pattern.split(/[%*]/);
  if (pieces.length === 1) return text.includes(pattern);
  let from = 0;
  for (const piece of pieces) {
    const at = text.indexOf(piece, from);
    if (at < 0) return false;
    from = at + piece.length;
  }
  return text.startsWith(pieces[0]!) && text.endsWith(pieces.at(-1)!);
}

/** Below zero if the value comes before what the text says. */
function compare(value: unknown, text: string, key: QueryKey): number {
  const order = orderOf(value, text);
  if (Number.isNaN(order)) throw cannotHeed(key, 'its value is not of the type of that field');
  return order;
}

function orderOf(value: unknown, text: string): number {
  if (typeof value === 'boolean') return Number(value) - Number(FLAGS.get(text.toLowerCase()));
  if (typeof value === 'bigint' && /^-?\d+$/.test(text)) return Number(value - BigInt(text));
  if (typeof value === 'number') return value - Number(text);
  if (typeof value !== 'string') return NaN;
  // A day stands for all of its moments.
  if (DATE.test(value) && DATE.test(text))
    return Date.parse(text.length === 10 ? value.slice(0, 10) : value) - Date.parse(text);
  if (DATE.test(value) && !Number.isNaN(Date.parse(value))) return NaN;
  return compareTexts(value, text);
}

/** Prices are often text, and "9.99" comes before "10". */
export function compareTexts(a: string, b: string): number {
  if (a === b) return 0;
  const isDecimal = (text: string): boolean => /^-?(0|[1-9]\d{0,14})(\.\d+)?$/.test(text);
  if (isDecimal(a) && isDecimal(b)) return Number(a) - Number(b);
  return a.localeCompare(b, 'en') || (a < b ? -1 : 1);
}

/** The rows that have each word of a search. Made-up text counts only for a row that has no text of the test's own. */
export function searchRows<One extends Row>(rows: One[], key: QueryKey): One[] {
  const search = key.values.join(' ').toLowerCase();
  if (/\w[:=~<>]\S|"/.test(search)) throw cannotHeed(key, 'only plain words can be searched for');
  const textsIn = ([name, value]: [string, unknown]): string[] => {
    if (name === 'attributes' && isRecord(value)) return Object.entries(value).flatMap(textsIn);
    const texts = isIdName(name) ? [] : [value].flat().filter((one) => typeof one === 'string');
    return texts.filter((text) => !DATE.test(text) && !text.includes('://'));
  };
  return rows.filter(({ fields, given }) => {
    const all = Object.entries(fields).flatMap(textsIn);
    const own = Object.entries(fields)
      .filter(([name]) => given.has(name))
      .flatMap(textsIn);
    const text = (own.length > 0 ? own : all).join('\n').toLowerCase();
    return search.split(/\s+/).every((word) => text.includes(word)) || all.some((one) => one.toLowerCase() === search);
  });
}
