import { wordsOf } from '../../../contracts/plausible';
import type { Fields } from './item';
import type { Table } from './table';

const CREATED = /^(date )?(created?|creation|inserted)( (at|on|date|time))?$/;
const UPDATED = /^(date |last )?(updated?|modified)( (at|on|date|time))?$/;
const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;

/** The times that a write sets. They follow the table's latest and not a clock, so that they are the same on every run. */
export function timesOfWrite({ kind, items }: Table, sent: Fields, isCreate: boolean): Fields {
  const isUpdated = (name: string): boolean => UPDATED.test(wordsOf(name));
  const names = kind.names.filter((name) => isUpdated(name) || CREATED.test(wordsOf(name)));
  const held = items.flatMap(({ fields }) => names.map((name) => fields[name]));
  const times = held.map((time) => (time instanceof Date ? time.toISOString() : time));
  const known = times.filter((time) => !Number.isNaN(momentOf(time)));
  if (known.length === 0) return {};
  const next = after(known.reduce((a, b) => (momentOf(b) > momentOf(a) ? b : a)));
  const set = (isCreate ? names : names.filter(isUpdated)).filter((name) => sent[name] === undefined);
  return Object.fromEntries(set.map((name) => [name, next]));
}

const lacksZone = (text: string): boolean => /T[\d:.]+$/.test(text);

function momentOf(time: unknown): number {
  if (typeof time === 'number') return time;
  if (typeof time !== 'string' || !/^\d{4}-\d\d-\d\d/.test(time)) return NaN;
  return Date.parse(lacksZone(time) ? `${time}Z` : time);
}

/** A later time, written in the same way. */
function after(time: unknown): unknown {
  if (typeof time !== 'string') return momentOf(time) + 60;
  if (time.length === 10) return new Date(momentOf(time) + DAY).toISOString().slice(0, 10);
  const text = new Date(momentOf(time) + MINUTE).toISOString().replace('.000', '');
  return lacksZone(time) ? text.slice(0, -1) : text;
}
