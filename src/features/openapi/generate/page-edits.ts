import {
  isAsideName,
  isBill,
  isIdName,
  isRowsName,
  queryRoleOf,
  type Role,
  roleOf,
} from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import { isRecord } from '../../../http/json';
import type { Window } from '../query/window';
import { type Edit, NO_VALUE, type Spot } from './edits';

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

/** What says that an object is a page, apart from its own fields. */
export interface Signs {
  window?: Window;
  /** Whether its operation has a parameter for paging. */
  isAsked: boolean;
  isExample: boolean;
}

/** A commit has a `before` too, and a playlist a `next` that is a song. */
function mayBeData({ name, value }: Spot, role: Role | undefined): boolean {
  if (role !== 'onward' && role !== 'previous') return false;
  if (!isRecord(value)) return /^(before|after)$/i.test(name);
  return !Object.keys(value).some((key) => /^(href|ur[li]|link)$/i.test(key) || queryRoleOf(key));
}

/** Has an object's totals, flags and links agree with its rows. Without a `window`, those are all that there are. */
export function pageEdits(spot: Spot, rows: Spot | undefined, { window, isAsked, isExample }: Signs): Edit[] {
  const named = factsOf(spot).map((field): [Spot, Role | undefined] => [field, roleOf(field.name, typeof field.value)]);
  const isSign = ([field, role]: (typeof named)[number]): boolean =>
    role !== undefined &&
    !/^(error|parent)$/.test(role) &&
    (field.parent !== spot || (role !== 'sum' && !mayBeData(field, role)));
  const hasSigns = window !== undefined || isAsked || named.some(isSign);
  const fields = hasSigns ? named : named.filter(([field, role]) => !mayBeData(field, role));
  const count = rows?.children.length ?? 0;
  const { total = count, start = 0, page, pages = 1, next } = window ?? {};
  const says = (...roles: Role[]): boolean => fields.some(([, role]) => role && roles.includes(role));
  // An order has a list and a total too, and a song has a next one.
  const isPage = rows !== undefined && (window !== undefined || !isThing(spot) || says('total', 'next', 'pages'));
  const isPaged = isPage && says('total', 'sum', 'next', 'onward', 'more', 'pages');
  const isPriced =
    spot.children.some(({ name }) => OF_MONEY.test(wordsOf(name))) ||
    (!hasSigns && isBill(rows?.name ?? '', rows?.children[0]?.children.map(({ name }) => name) ?? []));
  const isAmount = (field: Spot): boolean =>
    isPriced || (Number(field.value) % 1 > 0 && (isExample || field.shape.all('examples').length > 0));
  // Beside a total of the whole list, a count is that of the page.
  const hasTotal = fields.some(([{ name }, role]) => /^total/i.test(name) && role !== 'pages');
  const countFor = (name: string): number => (hasTotal && !/total/i.test(name) ? count : total);
  // Spring counts its pages from 0, and says the number and the size twice.
  const isSpring = says('pages') && fields.some(([{ name }]) => name === 'number');
  const pageIndex = window?.size ? Math.floor(start / window.size) : 0;
  const sizes = fields.flatMap(([{ value }, role]) => (role === 'size' ? [Number(value)] : []));

  return fields.flatMap(([field, role]) => {
    const { name, value } = field;
    const counting = (wanted: number): Edit[] =>
      /^\d+(\.\d+)?$/.test(String(value)) ? field.edit(typeof value === 'string' ? String(wanted) : wanted) : [];
    const onward = (): Edit[] => (next ? field.edit(...nextValues(field, next)) : nothing(field));
    if (role === 'next') return onward();
    const counted = countedList(field);
    if (counted && !(window && counted === rows)) return counting(counted.children.length);
    if (counted) return counting(countFor(name));
    if (Array.isArray(value) && /^_?links?$/i.test(name) && isPage) return withoutLinks(field);
    if (!isPage) return [];
    const end = endLinkedBy(field, spot);
    if (end && window) return field.edit(end === 'first' ? window.firstUrl : window.lastUrl);
    if (end && String(value).startsWith('Sample ')) return nothing(field);
    switch (role) {
      case 'onward':
        return !/^next ./.test(wordsOf(name)) || isPaged ? onward() : [];
      case 'previous':
        return start > 0 && window?.previous ? field.edit(...nextValues(field, window.previous)) : nothing(field);
      case 'more':
        return field.edit(window?.isBackward && !/next/i.test(name) ? start > 0 : next !== undefined);
      case 'last':
        return name === 'done' && !isPaged ? [] : field.edit(next === undefined);
      case 'earlier':
        return field.edit(start > 0);
      case 'first':
        return field.edit(start === 0);
      case 'firstId':
        return idEdit(field, rows.children[0], window?.ids[0]);
      case 'lastId':
        return idEdit(field, rows.children.at(-1), window?.ids.at(-1));
      case 'empty':
        return field.edit(count === 0);
      case 'total':
        return counting(countFor(name));
      case 'sum':
        return /total/i.test(name) && !window && isAmount(field) ? [] : counting(countFor(name));
      case 'shown':
        return counting(count);
      case 'pages':
        return counting(pages);
      case 'page':
        return counting(isSpring ? pageIndex : (page ?? Math.min(Number(value), 1)));
      case 'offset':
        if (typeof value === 'string' && !/^\d+$/.test(value)) return name === 'offset' ? onward() : [];
        return isPaged ? counting(start) : [];
      case 'size':
        if (window?.size) return counting(window.size);
        return isPaged ? counting(Math.max(count, ...sizes)) : [];
      default:
        return name === 'number' && isSpring ? counting(pageIndex) : [];
    }
  });
}

/** `'first'` or `'last'`, for a link to that page, such as `links.last` or `last_page_url`. */
function endLinkedBy({ name, value, parent }: Spot, page: Spot): string | undefined {
  if (typeof value !== 'string') return undefined;
  const [, end, suffix] = /^(first|last)(?: page)?( ur[li]| link| href)?$/.exec(wordsOf(name)) ?? [];
  return suffix || parent !== page ? end : undefined;
}

/** A client asks for the next page by this id, so one of no row would have it start over for ever. */
function idEdit(field: Spot, row: Spot | undefined, known: string | undefined): Edit[] {
  if (!row) return nothing(field);
  const id = known ?? row.children.find(({ name }) => isIdName(name))?.value;
  if (id === undefined) return [];
  return typeof field.value === 'number' ? field.edit(Number(id)) : field.edit(String(id));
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
  if (typeof value === 'number') return [Number(key)];
  return isLink ? [url, key, Number(key)] : [key, Number(key), url];
}

function withoutLinks(list: Spot): Edit[] {
  const kept = (list.value as unknown[]).filter((link) => !/^(next|prev(ious)?)$/i.test(String(Object(link).rel)));
  return kept.length < list.children.length ? list.edit(kept) : [];
}
