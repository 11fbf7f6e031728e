import { isRecord } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';
import type { Unchecked } from './json-schema';
import { compilePattern, unicodePattern } from './patterns';
import type { RawNode } from './references';

export const NUMBERS = /^(m(in|ax)(imum|Length|Items|Contains|Properties)|exclusiveM(in|ax)imum|multipleOf)$/;
export const ONE_SCHEMA =
  /^(items|additionalProperties|unevaluated(Items|Properties)|propertyNames|contains|not|if|then|else)$/;
export const LIST_OF_SCHEMAS = /^(allOf|anyOf|oneOf|prefixItems)$/;
const MAP = /^(properties|patternProperties|dependent(Schemas|Required)|dependencies)$/;
const OTHER_RULE = /^(const|enum|uniqueItems|required|pattern|additionalItems|\$dynamicRef)$/;
/** These say nothing of whether a value is valid, or are heeded wherever they stand. */
const NO_RULE =
  /^(x-.*|\$(ref|id|schema|anchor|dynamicAnchor|recursiveAnchor|comment|defs|vocabulary)|id|name|type|format|title|summary|description|default|examples?|deprecated|(read|write)Only|nullable|discriminator|xml|externalDocs|definitions|content(MediaType|Encoding))$/;
/** The standard's own. Any other format that the validator does not know is a note to the reader. */
const UNCHECKED_FORMAT = /^(iri(-reference)?|idn-(email|hostname))$/;

/** The keywords of a schema that will not be checked. `isBare` says that a `$ref` puts all beside it out of force. */
export function uncheckedIn(raw: RawNode, isBare: boolean): Unchecked[] {
  return Object.entries(raw).flatMap(([keyword, value]) => {
    const why = value === undefined ? undefined : whyUnchecked(keyword, value, isBare);
    return why ? [{ keyword, why }] : [];
  });
}

function whyUnchecked(keyword: string, value: unknown, isBare: boolean): string | undefined {
  const foreign = (pattern: unknown): string => `JavaScript has no equal of ${formatValue(pattern)}`;
  if (keyword === 'format' && UNCHECKED_FORMAT.test(String(value))) return `there is no check for ${value}`;
  if (NO_RULE.test(keyword)) return undefined;
  if (![NUMBERS, ONE_SCHEMA, LIST_OF_SCHEMAS, MAP, OTHER_RULE].some((known) => known.test(keyword)))
    return 'that keyword is not supported';
  if (isBare) return 'OpenAPI 3.0 ignores what stands beside a $ref';
  if (NUMBERS.test(keyword) && typeof value !== 'number' && !(typeof value === 'boolean' && keyword[0] === 'e'))
    return `${formatValue(value)} is not a number`;
  if (keyword === 'required' && value !== false && !Array.isArray(value)) return 'it must be a list of names';
  if (MAP.test(keyword) && !isRecord(value)) return 'it must be an object';
  if (keyword === 'pattern') return compilePattern(String(value)) ? undefined : foreign(value);
  const lost = keyword === 'patternProperties' && Object.keys(value as object).find((key) => !unicodePattern(key));
  return lost ? foreign(lost) : undefined;
}
