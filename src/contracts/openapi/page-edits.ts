import { isRecord } from '../../http/json';
import { isAsideName, isIdName, isRowsName, type Role, roleOf } from '../field-roles';
import { wordsOf } from '../plausible';
import { type Edit, NO_VALUE, type Spot } from './edits';
import type { Window } from './window';

/** Objects in which a page speaks of itself. */
const ABOUT_THE_PAGE =
  /^(meta|(response )?meta ?data|(page|result|paging|pagination) (info|meta|details)|info|pagination|paging|pager|pageable|pages?|links|cursors?|view)$/;
const WRAPPER = /^(data|embedded|result|response|payload|hits)$/;
const OF_MONEY = /\b(currency|sub ?total|tax|discount|shipping)\b/;

/** The list that an object is a page of. */
export function rowsOf(spot: Spot): Spot | undefined {
  if (Array.isArray(spot.value)) return spot;
  const lists = spot.children.filter(({ name, value }) => name && Array.isArray(value));
  const holdsObjects = ({ children: [first] }: Spot): boolean => !first || isRecord(first.value);
  const wrapper = spot.children.find(({ name, value }) => isRecord(value) && WRAPPER.test(wordsOf(name)));
  return (
    lists.find(({ name }) => isRowsName(name)) ??
    lists.find((list) => holdsObjects(list) && !isAsideName(list.name)) ??
    (wrapper && !isThing(wrapper) ? rowsOf(wrapper) : undefined) ??
    (lists.length === 1 && !/^(errors|warnings|links)$/i.test(lists[0]!.name) ? lists[0] : undefined)
  );
}

export function isThing({ children }: Spot): boolean {
  return children.some(({ name }) => isIdName(name));
}

function factsOf(spot: Spot): Spot[] {
  return spot.children.flatMap((field) =>
    isRecord(field.value) && ABOUT_THE_PAGE.test(wordsOf(field.name)) ? factsOf(field) : [field],
  );
}

/** Has an object's totals, flags and links agree with its rows. Without a `window`, those are all that there are. */
export function pageEdits(spot: Spot, rows: Spot | undefined, window?: Window): Edit[] {
  const fields = factsOf(spot).map((field): [Spot, Role | undefined] => [
    field,
    roleOf(field.name, typeof field.value),
  ]);
  const count = rows?.children.length ?? 0;
  const { total = count, start = 0, page, pages = 1, next } = window ?? {};
  const says = (...roles: Role[]): boolean => fields.some(([, role]) => role && roles.includes(role));
  // An order has a list and a total too, and a song has a next one.
  const isPage = rows !== undefined && (window !== undefined || !isThing(spot) || says('total', 'next', 'pages'));
  const isPaged = isPage && says('total', 'sum', 'next', 'onward', 'more', 'pages');
  const isPriced =
    spot.children.some(({ name }) => OF_MONEY.test(wordsOf(name))) ||
    (!says('next', 'onward', 'more', 'pages', 'page', 'size', 'offset') &&
      (rows?.children[0]?.children.some(({ name }) => /^(qty|quantity)$/i.test(name)) ?? false));

  return fields.flatMap(([field, role]) => {
    const { name, value } = field;
    const counting = (wanted: number): Edit[] =>
      /^\d+(\.\d+)?$/.test(String(value)) ? field.edit(typeof value === 'string' ? String(wanted) : wanted) : [];
    const onward = (): Edit[] => (next ? field.edit(...nextValues(field, next)) : nothing(field));
    if (role === 'next') return onward();
    const counted = countedList(field);
    if (counted && !(window && counted === rows)) return counting(counted.children.length);
    if (counted) return counting(total);
    if (Array.isArray(value) && /^_?links?$/i.test(name) && isPage) return withoutLinks(field);
    if (!isPage) return [];
    switch (role) {
      case 'onward':
        return !/^next ./.test(wordsOf(name)) || isPaged ? onward() : [];
      case 'previous':
        return start > 0 && window?.previous ? field.edit(...nextValues(field, window.previous)) : nothing(field);
      case 'more':
        return field.edit(next !== undefined);
      case 'last':
        return name === 'done' && !isPaged ? [] : field.edit(next === undefined);
      case 'earlier':
        return field.edit(start > 0);
      case 'first':
        return field.edit(start === 0);
      case 'empty':
        return field.edit(count === 0);
      case 'total':
        return counting(total);
      case 'sum':
        if (/total/i.test(name)) return isPriced && !window ? [] : counting(total);
        return counting(fields.some(([other]) => /^total/i.test(other.name)) ? count : total);
      case 'shown':
        return counting(count);
      case 'pages':
        return counting(pages);
      case 'page':
        return counting(page ?? Math.min(Number(value), 1));
      case 'offset':
        if (typeof value === 'string' && !/^\d+$/.test(value)) return name === 'offset' ? onward() : [];
        return isPaged ? counting(start) : [];
      case 'size':
        return window?.size ? counting(window.size) : isPaged && Number(value) < count ? counting(count) : [];
      default:
        // Spring counts its pages from 0.
        return name === 'number' && says('pages') ? counting(window?.size ? Math.floor(start / window.size) : 0) : [];
    }
  });
}

function nothing(field: Spot): Edit[] {
  return field.value === null || field.value === '' ? [] : field.edit(...NO_VALUE, {});
}

/** The list that such a field as `commentCount` or `totalUsers` counts. */
function countedList({ name, parent }: Spot): Spot | undefined {
  const [, before, after] = /^(?:total|num|number of) (.+)$|^(.+) count$/.exec(wordsOf(name)) ?? [];
  const subject = before ?? after;
  if (!subject || /^(tax|discount|fee|amount|price|cost)e?s?$/.test(subject)) return undefined;
  const plurals = [subject, `${subject}s`, subject.replace(/y$/, 'ies')];
  return parent!.children.find((list) => Array.isArray(list.value) && plurals.includes(wordsOf(list.name)));
}

function nextValues({ name, value }: Spot, { url, key }: NonNullable<Window['next']>): unknown[] {
  if (isRecord(value)) return [{ ...value, href: url }];
  const isLink =
    /\b(ur[li]|link|href)$/.test(wordsOf(name)) || /[/?]/.test(String(value)) || /^(next|prev(ious)?)$/.test(name);
  return typeof value === 'number' ? [Number(key)] : isLink ? [url, key, Number(key)] : [key, Number(key), url];
}

function withoutLinks(list: Spot): Edit[] {
  const kept = (list.value as unknown[]).filter((link) => !/^(next|prev(ious)?)$/i.test(String(Object(link).rel)));
  return kept.length < list.children.length ? list.edit(kept) : [];
}
