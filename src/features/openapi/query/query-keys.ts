import { wordsOf } from '../../../contracts/plausible';
import { isRecord, parseJson } from '../../../http/json';
import type { Operation, Parameter } from '../document/operation';
import { Shape } from '../schema/shape';
import { BeyondStore } from './beyond-store';

/** One key of a list's query, with all of its values. */
export interface QueryKey {
  /** As it was sent, without the `[]` or `[0]` of a list. */
  name: string;
  values: string[];
  /** What the document says of it. */
  description: string;
  choices: unknown[];
  /** Whether it has the value that it would have had anyway. */
  isDefault: boolean;
  /** `'default'` is for one that was not sent, and `'stray'` for one that the document does not name. */
  origin: 'sent' | 'default' | 'stray';
}

/** These shape the rows or the reply, and do not choose rows. */
const ABOUT_THE_FORM =
  /^(expand|includes?|embed|populate|with|depth|fields?|select|projection|format|alt|pretty( print)?|envelope|callback|locale|lang(uage)?|time ?zone|tz|(api )?version|api key|access token|((with|include|inline) ?)?(total )?count|(with|include) total|pagination with count|)$|^(fields|populate) /;

/** The keys that may choose or order a list's rows. The defaults of those that were not sent come last. */
export function queryKeysOf(operation: Operation, url: string): QueryKey[] {
  const { path, sources } = operation;
  const declared = operation.parameters.filter((one) => one.in.startsWith('query'));
  const shapesOf = ({ raw }: Parameter): Shape[] => [...Shape.of(sources.request.of(raw.schema), sources.request)];
  const defaultOf = (one: Parameter): unknown => shapesOf(one).flatMap((shape) => shape.all('default'))[0];
  const isSpread = (one: Parameter): boolean =>
    (one.explode || one.in === 'querystring') && shapesOf(one).some(({ types }) => types.includes('object'));
  const keyOf = (
    name: string,
    values: string[],
    parameter: Parameter | undefined,
    origin: QueryKey['origin'],
  ): QueryKey => ({
    name,
    values,
    description: String(parameter?.raw.description ?? ''),
    choices: parameter ? shapesOf(parameter).flatMap((shape) => shape.all('enum').flat()) : [],
    isDefault: parameter !== undefined && String(defaultOf(parameter)) === String(values),
    origin,
  });

  const query = new URL(url).searchParams;
  const sent = [...grouped([...query])].map(([name, values]) => {
    const parameter = declared.find((one) => [name, `${name}[]`, name.split('[', 1)[0]].includes(one.name));
    return keyOf(name, values, parameter, parameter || declared.some(isSpread) ? 'sent' : 'stray');
  });
  const defaults = declared.flatMap((parameter) => {
    const value = defaultOf(parameter);
    const isSent = query.has(parameter.name) || sent.some(({ name }) => name === parameter.name);
    const values = [value ?? []].flat().map(String);
    return isSent || isRecord(value) ? [] : [keyOf(parameter.name, values, parameter, 'default')];
  });
  const ofTheAddress = [...sources.securityKeys, ...path.marks.map(([name]) => name)];
  return [...sent, ...defaults]
    .map((key) => ({ ...key, values: key.values.filter((value) => value !== '') }))
    .filter(({ name, values }) => values.length > 0 && !ofTheAddress.includes(name));
}

export function isAboutTheForm({ name }: QueryKey): boolean {
  return ABOUT_THE_FORM.test(wordsOf(name));
}

export function cannotHeed({ name }: Pick<QueryKey, 'name'>, why: string): BeyondStore {
  return new BeyondStore(`it cannot heed the query key "${name}": ${why}`);
}

function grouped(pairs: [string, string][]): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const [key, value] of pairs.flatMap(unpacked)) {
    const name = key.replace(/\[\d*\]$/, '');
    groups.set(name, [...(groups.get(name) ?? []), value]);
  }
  return groups;
}

/** React-admin, LoopBack and Parse send JSON, which says the same as keys with brackets. */
function unpacked([key, text]: [string, string]): [string, string][] {
  const json = /^[[{]/.test(text) ? parseJson(text) : undefined;
  if (json === undefined) return [[key, text]];
  const pairs: [string, unknown][] = [[key, json]];
  const leaves: [string, string][] = [];
  for (const [name, value] of pairs) {
    if (typeof value !== 'object' || value === null) leaves.push([name, String(value)]);
    else for (const [inner, one] of Object.entries(value)) pairs.push([`${name}[${inner}]`, one]);
  }
  return leaves;
}
