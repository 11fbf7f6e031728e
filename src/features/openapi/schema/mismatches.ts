import { PairCache } from '../../../contracts/pair-cache';
import { type JsonSchema, NOTHING_VALID } from './json-schema';
import { passesElsewhere } from './patterns';
import type { Validator } from './validator';

type Key = string | number;

/** One keyword of one schema, and the value that breaks it. */
interface Broken {
  keyword: string;
  schema: JsonSchema;
  value: unknown;
  /** Set for a `pattern` that the value passes in another dialect. */
  isLetOff?: boolean;
}

export interface Mismatch extends Broken {
  path: Key[];
}

/** All that is wrong with one value, by the closest branch of each union. */
interface Finding {
  own: Broken[];
  members: [Key, Finding][];
  /** How strongly it all suggests that another branch was meant. */
  weight: number;
}

const WEIGHTS: Record<string, number> = { type: 2, const: 5, enum: 5 };
/** A branch that refuses the value itself is further off than one that refuses a field of it. */
const OWN_FACTOR = 100;

/** Where and why a schema refuses a value. It is empty for a valid one. */
export function mismatchesOf(schema: JsonSchema, value: unknown, validator: Validator): Mismatch[] {
  return validator.remembering(() =>
    validator.accepts(schema, value) ? [] : flatten(find(schema, value, validator, new PairCache())),
  );
}

function find(schema: JsonSchema, value: unknown, validator: Validator, known: PairCache<Finding>): Finding {
  return known.get(schema, value, () => {
    const within = (rule: JsonSchema, inner = value): Finding => find(rule, inner, validator, known);
    const findings = [...validator.breaches(schema, value)].map((breach): Finding => {
      if (breach.kind === 'part') return within(breach.schema);
      if (breach.kind === 'union') {
        const branches = breach.branches.map((branch) => within(branch));
        return closest(branches) ?? ofKeyword('anyOf', schema, value);
      }
      if (breach.kind === 'keyword') {
        const { keyword, name } = breach;
        return name === undefined ? ofKeyword(keyword, schema, value) : ofMember(name, ofKeyword(keyword, schema));
      }
      const isExtra = breach.schema === NOTHING_VALID && /^(additional|unevaluated)/.test(breach.keyword);
      const inner = isExtra
        ? ofKeyword(breach.keyword, NOTHING_VALID, breach.value)
        : within(breach.schema, breach.value);
      return ofMember(breach.key, inner);
    });
    if (findings.length === 1) return findings[0]!;
    return {
      own: findings.flatMap(({ own }) => own),
      members: findings.flatMap(({ members }) => members),
      weight: findings.reduce((sum, { weight }) => sum + weight, 0),
    };
  });
}

function ofKeyword(keyword: string, schema: JsonSchema, value?: unknown): Finding {
  const broken = {
    keyword,
    schema,
    value,
    isLetOff: keyword === 'pattern' && passesElsewhere(schema.written!, `${value}`),
  };
  return { own: [broken], members: [], weight: weightOf(broken) };
}

function ofMember(key: Key, inner: Finding): Finding {
  return { own: [], members: [[key, inner]], weight: inner.weight };
}

function weightOf({ keyword, isLetOff }: Broken): number {
  return isLetOff ? 0 : (WEIGHTS[keyword] ?? 1);
}

function closest(branches: Finding[]): Finding | undefined {
  const distances = branches.map(({ own, weight }) =>
    own.reduce((sum, one) => sum + weightOf(one) * OWN_FACTOR, weight),
  );
  const least = Math.min(...distances);
  const [first] = branches.filter((_branch, index) => distances[index] === least);
  if (!first) return undefined;
  const memberOf = ({ members }: Finding, key: Key): Finding[] =>
    members.filter(([other]) => other === key).map(([, inner]) => inner);
  const withRivals = ([key, inner]: [Key, Finding]): [Key, Finding] => {
    if (!inner.own.some(isListed)) return [key, inner];
    const rivals = branches.map((branch) => memberOf(branch, key)[0]);
    return [key, widened(inner, rivals)];
  };
  // A tag is among the first few fields at fault, and a list may have thousands.
  const members = first.members.map((member, index) => (index < 20 ? withRivals(member) : member));
  return widened({ ...first, members }, branches);
}

function isListed({ keyword }: Broken): boolean {
  return keyword === 'const' || keyword === 'enum';
}

/** Where every branch refuses a tag, such as `type: 'txet'`, the message is to list what they all allow. */
function widened(finding: Finding, rivals: (Finding | undefined)[]): Finding {
  const lists = rivals.map((rival) => rival?.own.find(isListed)?.schema);
  if (lists.length < 2 || !lists.every((list) => list !== undefined)) return finding;
  const allowed = [...new Set(lists.flatMap((list) => list.enum ?? [list.const]))];
  const own = finding.own.map((one) => (isListed(one) ? { ...one, keyword: 'enum', schema: { enum: allowed } } : one));
  return { ...finding, own };
}

function flatten(root: Finding): Mismatch[] {
  const mismatches: Mismatch[] = [];
  // Two parts of a schema may lead to one finding, which would be repeated twice as often at each level.
  const seen = new Set<Finding>();
  const visit = (finding: Finding, path: Key[]): void => {
    if (seen.has(finding)) return;
    seen.add(finding);
    for (const one of finding.own) mismatches.push({ ...one, path });
    for (const [key, inner] of finding.members) visit(inner, [...path, key]);
  };
  visit(root, []);
  return mismatches;
}
