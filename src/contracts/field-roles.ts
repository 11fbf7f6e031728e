import { wordsOf } from './plausible';

// What a field is for, by the words of its name. The first that fits counts.
const ROLES = [
  ['more', /^((has|is|have) ?)?(more|next)( (page|pages|results|items|data|records|rows))?( available)?$/, 'boolean'],
  ['more', /^(is )?truncated$|^incomplete results$|^more \w+( \w+)?$/, 'boolean'],
  ['earlier', /^has ?prev(ious)?( page)?$/, 'boolean'],
  ['last', /^(is )?last( page)?$|^done$|^end of stream$/, 'boolean'],
  ['first', /^(is )?first( page)?$/, 'boolean'],
  ['firstId', /^first id$|^start cursor$/],
  ['lastId', /^last id$|^end cursor$/],
  ['empty', /^(is )?empty$/, 'boolean'],
  [
    'next',
    /^(odata )?next ?((page|records|results|batch|key|continuation|paging) ?)?(token|cursor|link|ur[li]|href|marker|offset|page|key)( (id|str|mark|number))?$|^(continuation|pagination)( (token|key))?$|^last evaluated (key|\w+ (name|arn|id))$|^scroll id$/,
  ],
  [
    'onward',
    /^next( (start|max|batch|id|index|path|params|query))?( \w+)?$|^(after|cursor|marker|continue|page token|bookmark|after (cursor|url))$/,
  ],
  ['previous', /^prev(ious)?( ?(page|cursor|link|ur[li]|href|token|offset|marker))*$|^before$/],
  ['pages', /^(total|num|number of|nb|last) ?pages?( count)?$|^pages?( total| count)$|^pages$/, 'number'],
  [
    'total',
    /^(total|nb|num|number of) ?(count|items|results|records|entries|hits|rows|size|found|matches|objects)( count)?$|^total elements$|^(item|result|record|row|odata)s? (count|total)$/,
  ],
  ['sum', /^(total|count)$/],
  ['shown', /^number of elements$|^returned( count)?$|^(key|current item) count$/, 'number'],
  ['page', /^(current )?page( (number|num|no|index))?$/, 'number'],
  ['offset', /^(offset|skip|start|start (at|index))$/],
  ['size', /^(limit|size|(items )?per ?page|page ?(size|len)|page limit|take|max results?( count)?)$/, 'number'],
  ['error', /^((is|has) )?(failures?|faulted)$/, 'boolean'],
  [
    'error',
    /^((has|is|last|user|validation) )?(err|errors?|exception|fault)( ?(message|msg|code|description|details?|type|text|reason|info|count|list)s?)?$|^errno$|^last \w+ error$|^failure (code|message|reason)$/,
  ],
  ['parent', /^(parent( \w+)?|(in )?reply to( \w+)?|manager|reports to) (id|uuid)$|^parent$/],
] as const;

export type Role = (typeof ROLES)[number][0];

/** `type` is the `typeof` of the field's value. */
export function roleOf(name: string, type: string): Role | undefined {
  const words = wordsOf(name);
  if (/^next .*\b(at|date|time|step|action|run|due)$/.test(words)) return undefined;
  return ROLES.find(([, pattern, only = type]) => only === type && pattern.test(words))?.[0];
}

export function isIdName(name: string): boolean {
  return /^_?(id|uuid|guid|uid|sid)$/i.test(name);
}

/** Whether it is one of the names under which a page keeps its rows. */
export function isRowsName(name: string): boolean {
  return /^(data|items|results?|rows|records|content|values?|entries|elements|edges|nodes|list|hits|docs|objects|resources|member|hydra member)$/.test(
    wordsOf(name),
  );
}

/** Whether a list of this name stands beside the rows of a page. */
export function isAsideName(name: string): boolean {
  return /\b(errors|warnings|messages|links|included|includes|sort|facets|filters|fields|columns)$/.test(wordsOf(name));
}

/** Whether a list of this name, whose rows have these fields, may be the lines of a bill. */
export function isBill(list: string, fields: string[]): boolean {
  const isOfAPage = isRowsName(list) && !/^(items|entries)$/i.test(list);
  return (
    !isOfAPage && fields.some((name) => /\b(price|amount|cost|qty|quantity|sub ?total)( cents)?$/.test(wordsOf(name)))
  );
}

const QUERY_ROLES = [
  [
    'size',
    /^(limit|size|count|take|top|first|per ?page|page ?(size|len|limit)|max ?(results?|items|records|keys|count|page ?size)( count)?|(items|results|rows) per page)$/,
  ],
  ['page', /^(current )?page ?(number|num|no|index)?$/],
  ['offset', /^(page )?(offset|skip( count)?|start( ?(at|index))?)$/],
  [
    'cursor',
    /^(page )?(cursor|after|marker|continue)$|^(next )?(page|next|continuation|pagination) ?token$|^starting after$|^(after|since|last) id$|^start after$/,
  ],
  ['before', /^(page |ending )?before( (id|cursor))?$/],
] as const;

/** What a query key or an argument does to a list. */
export function queryRoleOf(name: string): (typeof QUERY_ROLES)[number][0] | undefined {
  // Strapi puts its keys under `pagination`.
  const words = wordsOf(name).replace(/^(pagination|paging) (?!token$)/, '');
  return QUERY_ROLES.find(([, pattern]) => pattern.test(words))?.[0];
}
