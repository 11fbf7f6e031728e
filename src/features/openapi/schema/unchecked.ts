import { isRecord } from '../../../http/json';
import { formatValue } from '../../../http/masking/format-value';
import type { RawNode, References } from '../document/references';
import { conjunctsOf } from './discriminator';
import type { Unchecked } from './json-schema';
import { compilePattern, unicodePattern } from './patterns';

export const NUMBERS = /^(m(in|ax)(imum|Length|Items|Contains|Properties)|exclusiveM(in|ax)imum|multipleOf)$/;
export const ONE_SCHEMA =
  /^(items|additionalProperties|unevaluated(Items|Properties)|propertyNames|contains|not|if|then|else)$/;
export const LIST_OF_SCHEMAS = /^(allOf|anyOf|oneOf|prefixItems)$/;
const MAP = /^(properties|patternProperties|dependent(Schemas|Required)|dependencies)$/;
const OTHER_RULE = /^(const|enum|uniqueItems|required|pattern|additionalItems|\$dynamicRef)$/;
/** These say nothing of whether a value is valid, or are heeded wherever they stand. */
const NO_RULE =
  /^(x-.*|\$(ref|id|schema|anchor|dynamicAnchor|recursiveAnchor|comment|defs|vocabulary)|id|name|type|format|title|summary|description|default|examples?|deprecated|(read|write)Only|nullable|discriminator|xml|externalDocs|definitions|content(MediaType|Encoding))$/;
const BESIDE_A_REF = 'OpenAPI 3.0 ignores what stands beside a $ref';
/** The standard's own. Any other format that the validator does not know is a note to the reader. */
const UNCHECKED_FORMAT = /^(iri(-reference)?|idn-(email|hostname))$/;

/** How many levels of a value are looked through for a keyword that is not checked. */
const MAX_LEVELS = 4;

const within = new WeakMap<object, Unchecked[][]>();

/** The keywords of a schema that will not be checked. `isBare` says that a `$ref` puts all beside it out of force. */
export function uncheckedIn(raw: RawNode, isBare: boolean, references: References): Unchecked[] {
  const isRepeat = (keyword: string): boolean =>
    references
      .unlessFlawed(() => conjunctsOf(raw, references))
      ?.some((part) => part !== raw && (part[keyword] ?? (part.properties && 'object')) === raw[keyword]) ?? true;
  return Object.entries(raw).flatMap(([keyword, value]) => {
    if (value === undefined) return [];
    if (isBare && /^(type|format)$/.test(keyword)) return isRepeat(keyword) ? [] : [{ keyword, why: BESIDE_A_REF }];
    const why = whyUnchecked(keyword, value, isBare);
    return why ? [{ keyword, why, isLost: !isBare && /^(pattern|format|\$recursiveRef)/.test(keyword) }] : [];
  });
}

/** The same for a schema and those within it. */
export function uncheckedWithin(raw: unknown, is31: boolean, references: References, levels = MAX_LEVELS): Unchecked[] {
  if (typeof raw !== 'object' || raw === null || levels < 0) return [];
  if (Array.isArray(raw)) return raw.flatMap((one) => uncheckedWithin(one, is31, references, levels));
  const known = within.get(raw) ?? [];
  if (known[levels]) return known[levels];
  within.set(raw, known);
  known[levels] = [];
  const node = raw as RawNode;
  const isBare = typeof node.$ref === 'string' && !is31;
  const inner = Object.entries(node).flatMap(([key, value]) => {
    const look = (schema: unknown, cost: number): Unchecked[] =>
      uncheckedWithin(schema, is31, references, levels - cost);
    if (key === '$ref')
      return look(
        references.unlessFlawed(() => references.at(references.urlOf(String(value), node))),
        0,
      );
    if (isBare) return [];
    if (ONE_SCHEMA.test(key) || LIST_OF_SCHEMAS.test(key)) return look(value, 0);
    return MAP.test(key) && isRecord(value) ? look(Object.values(value), 1) : [];
  });
  return (known[levels] = [...new Set([...uncheckedIn(node, isBare, references), ...inner])]);
}

function whyUnchecked(keyword: string, value: unknown, isBare: boolean): string | undefined {
  const foreign = (pattern: unknown): string => `JavaScript has no equal of ${formatValue(pattern)}`;
  if (keyword === 'format' && UNCHECKED_FORMAT.test(String(value))) return `there is no check for ${value}`;
  if (NO_RULE.test(keyword)) return undefined;
  if (![NUMBERS, ONE_SCHEMA, LIST_OF_SCHEMAS, MAP, OTHER_RULE].some((known) => known.test(keyword)))
    return 'that keyword is not supported';
  if (isBare) return BESIDE_A_REF;
  if (NUMBERS.test(keyword) && typeof value !== 'number' && !(typeof value === 'boolean' && keyword[0] === 'e'))
    return `${formatValue(value)} is not a number`;
  if (keyword === 'required' && value !== false && !Array.isArray(value)) return 'it must be a list of names';
  if (MAP.test(keyword) && !isRecord(value)) return 'it must be an object';
  if (keyword === 'pattern') return compilePattern(String(value)) ? undefined : foreign(value);
  const lost = keyword === 'patternProperties' && Object.keys(value as object).find((key) => !unicodePattern(key));
  return lost ? foreign(lost) : undefined;
}
