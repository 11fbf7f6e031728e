import { wordsOf } from '../../../contracts/plausible';
import { cannotHeed, type QueryKey } from './query-keys';
import type { Field, RowFields } from './row-fields';

/** Each operator, by its spellings in Django, Rails, Strapi, Prisma, JHipster, json-server, PostgREST, OData and Stripe. */
const SPELLINGS = {
  eq: 'eq|equals?|exact|is|in',
  ieq: 'iexact|eqi',
  ne: 'ne|neq|not|not eq|not equals?|nin|not in',
  gt: 'gt|greater than|after',
  gte: 'gte|gteq|ge|greater than or equal|min|minimum|from|since',
  lt: 'lt|less than|before',
  lte: 'lte|lteq|le|less than or equal|max|maximum|to|until',
  contains: 'i?contains|containsi|cont|i?like',
  startsWith: 'i?starts ?with|prefix',
  endsWith: 'i?ends ?with|suffix',
  isNull: 'is ?null|null',
  exists: 'exists|specified|not null|has',
};

export type Operator = keyof typeof SPELLINGS;

/** What one key asks of one field. */
export interface Condition {
  key: QueryKey;
  field: Field;
  operator: Operator;
  values: string[];
}

const OPERATORS = Object.entries(SPELLINGS).map(([operator, spellings]) => ({
  operator: operator as Operator,
  whole: new RegExp(`^(?:${spellings})$`),
  afterField: new RegExp(`^(.+?) (?:${spellings})$`),
  beforeField: new RegExp(`^(?:${spellings}) (.+)$`),
}));
/** As in `filter[status]`, and Ransack's `q[name_cont]`. */
const WRAPPER = /^((filters?|where|q|query|search)( by)? )+/;
/** Operators in a value: PostgREST's, those with a colon, and any of nestjs-paginate's. */
const ANY_OPERATOR =
  /^(not|cs|cd|ov|sl|sr|nx[lr]|adj|isdistinct|i?match|\w*fts)\.|^\w+\((any|all)\)\.|^(not|btw|between|contains|sw):|^\$[a-z]+:|^\$null$/;
const DAY = /^\d{4}-\d\d-\d\d$/;

/** Undefined if the key names no field. */
export function conditionsOf(key: QueryKey, fields: RowFields): Condition[] | undefined {
  if (key.name === '$filter') return key.values.flatMap((text) => odataConditions(key, text, fields));
  const words = wordsOf(key.name);
  const reading = readKey(words, key, fields) ?? readKey(words.replace(WRAPPER, ''), key, fields);
  if (!reading) return undefined;
  const { field, operator } = reading;
  if (operator !== 'eq') return [{ key, field, operator: withItsDay(operator, key), values: key.values }];
  const inValues = key.values.map((text) => operatorIn(text));
  if (inValues.every((one) => one !== undefined)) return inValues.map((one) => ({ key, field, ...one }));
  if (inValues.some(Boolean)) throw cannotHeed(key, 'only some of its values have a known operator');
  if (key.values.some((text) => ANY_OPERATOR.test(text))) throw cannotHeed(key, 'its operator is not known');
  const isPartial = /\b(contain|partial|substring|fuzzy)/i.test(key.description) && field.choices.length === 0;
  return [{ key, field, operator: isPartial ? 'contains' : 'eq', values: key.values }];
}

/** django-filter and API Platform count the day itself as both `after` and `before`. */
function withItsDay(operator: Operator, { name, values: [text = ''] }: QueryKey): Operator {
  if (!DAY.test(text) || !/\b(after|before)\b/.test(wordsOf(name))) return operator;
  if (operator === 'gt') return 'gte';
  return operator === 'lt' ? 'lte' : operator;
}

function readKey(words: string, key: QueryKey, fields: RowFields): Pick<Condition, 'field' | 'operator'> | undefined {
  // A map has any field, so `metadata[price][gt]` is first tried with its operator taken off.
  const readings = [
    ...OPERATORS.map(({ operator, afterField }) => ({ operator, name: afterField.exec(words)?.[1] })),
    { operator: 'eq' as const, name: words },
    ...OPERATORS.map(({ operator, beforeField }) => ({ operator, name: beforeField.exec(words)?.[1] })),
    ...OPERATORS.map(({ operator, whole }) => ({ operator, name: whole.test(words) ? timeFieldOf(key) : undefined })),
  ];
  const found = readings.flatMap(({ operator, name }) => {
    const field = name === undefined ? undefined : fields.named(name);
    return field ? [{ field, operator, isExact: wordsOf(field.path.join(' ')) === words }] : [];
  });
  // `assigned_to` may be a field beside `assigned`.
  return found.find(({ isExact, field }) => isExact && field.path.length === 1) ?? found[0];
}

/** A bare `since` does not say which time it means, so that has to come from its description. */
function timeFieldOf({ description }: QueryKey): string | undefined {
  const named = ['created', 'updated', 'modified'].filter((word) => description.toLowerCase().includes(word));
  return named.length === 1 ? named[0] : undefined;
}

/** As in `price=gte.10`, `price=$gte:10` and `id=in.(1,2)`. */
function operatorIn(text: string): Pick<Condition, 'operator' | 'values'> | undefined {
  if (text === 'is.null' || text === '$null') return { operator: 'isNull', values: ['true'] };
  const [, word, rest] = /^\$?(eq|neq?|[gl]te?|i?like|n?in|is)[.:](.+)$/s.exec(text) ?? [];
  if (!word || !rest) return undefined;
  const values = word.endsWith('in') ? rest.replace(/^\(|\)$/g, '').split(',') : [rest];
  return { operator: operatorNamed(word), values };
}

function operatorNamed(word: string): Operator {
  return OPERATORS.find(({ whole }) => whole.test(word))!.operator;
}

/** Comparisons that are joined by `and`. */
function odataConditions(key: QueryKey, text: string, fields: RowFields): Condition[] {
  return text.split(/ and (?=(?:[^']*'[^']*')*[^']*$)/).map((clause) => {
    const { name, word, literal } =
      /^(?<name>[\w/]+) (?<word>eq|ne|[gl][te]) (?<literal>'(?:[^']|'')*'|[\w.:+-]+)$/.exec(clause)?.groups ??
      /^(?<word>contains|startswith|endswith)\((?<name>[\w/]+), ?(?<literal>'(?:[^']|'')*')\)$/.exec(clause)?.groups ??
      {};
    const field = name && fields.named(wordsOf(name));
    if (!field || !word || !literal) throw cannotHeed(key, 'only comparisons of fields, joined by "and", are known');
    if (literal === 'null') return { key, field, operator: 'isNull', values: [String(word === 'eq')] };
    return { key, field, operator: operatorNamed(word), values: [literal.replace(/^'|'$/g, '').replaceAll("''", "'")] };
  });
}
