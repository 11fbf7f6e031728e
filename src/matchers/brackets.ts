import { isRecord } from '../http/json';
import { diffAsText } from './as-text';
import { isAboutText, isAsymmetric, isNegated } from './asymmetric';
import { childPath, isStandardSchema } from './standard-schema';
import type { Findings } from './value';

/** A value of a query or form, and what is left of its key: `[name]` of `filter[name]`, once `filter` has been taken off. */
type Entry<Value> = [rest: string, value: Value];

/** Compares with the values of one key, which has no brackets left. */
type DiffValues<Value> = (expected: unknown, values: Value[], field: string) => Findings;

const FIRST_BRACKETS = /^\[([^[\]]*)\]/;
const LIST_BRACKETS = /^\[\d*\]/;
/** What is nested deeper stays part of its key. */
const MAX_DEPTH = 32;

/** The entries whose key is this one, or this one with brackets after it. */
export function entriesUnder<Value>(key: string, entries: Iterable<Entry<Value>>): Entry<Value>[] {
  const isUnder = ([name]: Entry<Value>): boolean => name === key || name.startsWith(`${key}[`);
  return [...entries].filter(isUnder).map(([name, value]) => [name.slice(key.length), value]);
}

/** Compares with the entries under one key, reading `filter[name]` as an object, and `ids[]` or `ids[0]` as a list. */
export function diffBracketed<Value>(
  expected: unknown,
  entries: Entry<Value>[],
  field: string,
  diffValues: DiffValues<Value>,
): Findings {
  const own = entries.filter(([rest]) => rest === '');
  const hasBrackets = own.length < entries.length;
  if (namesKeys(expected) && (hasBrackets || own.length === 0)) {
    return Object.entries(expected).flatMap(([key, item]) =>
      diffBracketed(item, entriesUnder(`[${key}]`, entries), childPath(field, key), diffValues),
    );
  }
  if (holdsForEach(expected) || !hasBrackets) return diffValues(expected, valuesOf(entries), field);

  const items = itemsOf(entries);
  if (items?.every(isSingleValue)) return diffValues(expected, valuesOf(items.flat()), field);
  if (own.length > 0) return diffValues(expected, valuesOf(own), field);
  if (!Array.isArray(expected) || expected.length !== items?.length)
    return diffAsText(expected, nested(entries), field);
  return expected.flatMap((item, index) => diffBracketed(item, items[index]!, childPath(field, index), diffValues));
}

function namesKeys(expected: unknown): expected is Record<string, unknown> {
  if (!isRecord(expected) || isAsymmetric(expected) || isStandardSchema(expected)) return false;
  return Object.keys(expected).length > 0;
}

/** Such a matcher would accept any object, whatever text that holds. */
function holdsForEach(expected: unknown): boolean {
  return isAsymmetric(expected) && isNegated(expected) && isAboutText(expected);
}

function valuesOf<Value>(entries: Entry<Value>[]): Value[] {
  return entries.map(([, value]) => value);
}

function isSingleValue(item: Entry<unknown>[]): boolean {
  return item.every(([rest]) => rest === '');
}

/** The entries of each item, in order. Undefined unless they are a list. */
function itemsOf<Value>(entries: Entry<Value>[]): Entry<Value>[][] | undefined {
  if (!entries.every(([rest]) => rest === '' || LIST_BRACKETS.test(rest))) return undefined;
  const numbered: Record<string, Entry<Value>[]> = {};
  const unnumbered: Map<string, Entry<Value>[]>[] = [];
  for (const [key, value] of entries) {
    const [index, rest] = splitKey(key);
    if (index === '') addToLastItem(unnumbered, [rest, value]);
    else (numbered[index] ??= []).push([rest, value]);
  }
  // An object gives its integer keys in ascending order.
  return [...Object.values(numbered), ...unnumbered.map((item) => [...item.values()].flat())];
}

/** As Rails reads `items[][id]`, an item goes on until one of its keys comes again, unless that key is a list's. */
function addToLastItem<Value>(items: Map<string, Entry<Value>[]>[], entry: Entry<Value>): void {
  const [rest] = entry;
  const last = items.at(-1);
  const isRepeat = last?.has(rest) && !rest.includes('[]');
  const hasPlainItem = rest === '' || last?.has('');
  if (!last || isRepeat || hasPlainItem) items.push(new Map([[rest, [entry]]]));
  else append(last, rest, entry);
}

/** The entries as the objects and lists that they spell. */
function nested(entries: Entry<unknown>[], depth = 0): unknown {
  if (isSingleValue(entries)) return entries.length > 1 ? valuesOf(entries) : entries[0]?.[1];
  if (depth === MAX_DEPTH) return Object.fromEntries(entries);
  const items = itemsOf(entries);
  if (items) return items.map((item) => nested(item, depth + 1));
  const members = new Map<string, Entry<unknown>[]>();
  for (const [key, value] of entries) {
    const [name, rest] = splitKey(key);
    append(members, name, [rest, value]);
  }
  return Object.fromEntries([...members].map(([name, member]) => [name, nested(member, depth + 1)]));
}

/** What its first brackets hold, and what follows them. A key whose brackets do not close is a name as a whole. */
function splitKey(key: string): [name: string, rest: string] {
  const [brackets = key, name = key] = FIRST_BRACKETS.exec(key) ?? [];
  return [name, key.slice(brackets.length)];
}

function append<Item>(lists: Map<string, Item[]>, key: string, item: Item): void {
  const list = lists.get(key) ?? [];
  list.push(item);
  lists.set(key, list);
}
