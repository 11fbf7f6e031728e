import type { OutputUnit } from '@cfworker/json-schema';
import { formatValue } from '../../../http/masking/format-value';
import { isSecretField } from '../../../http/masking/names';
import { decode } from '../../../http/urls';
import type { Violation } from '../../../contracts/violation';
import { type JsonSchema, NOTHING_VALID } from '../schema/json-schema';
import { passesElsewhere } from '../schema/patterns';
import type { Schemas } from '../schema/schemas';

/** One way in which a value breaks its schema. */
interface Fault {
  field: string;
  keyword?: string;
  problem: string;
  /** How strongly it suggests that another branch of a union was meant. */
  weight: number;
  isUnchecked?: true;
}

/** The validator also reports each keyword on the way down to a fault. */
const ONLY_LEADS_DOWN =
  /^(\$ref|allOf|if|properties|patternProperties|additionalProperties|unevaluated\w+|propertyNames|items|prefixItems|dependentSchemas)$/;

const LIMITS: Record<string, string> = {
  minimum: 'at least #',
  maximum: 'at most #',
  exclusiveMinimum: 'more than #',
  exclusiveMaximum: 'less than #',
  multipleOf: 'a multiple of #',
  minLength: 'at least # characters long',
  maxLength: 'at most # characters long',
  minItems: 'a list of at least # items',
  maxItems: 'a list of at most # items',
  minProperties: 'an object of at least # fields',
  maxProperties: 'an object of at most # fields',
  uniqueItems: 'a list without repeats',
};

/** Such as `json.items[0].id must be integer, received "a"`. */
export function faultsOf(schema: JsonSchema, value: unknown, schemas: Schemas, root: string): Violation[] {
  const describe = (errors: OutputUnit[]): Fault[] => {
    const faults: Fault[] = [];
    for (let index = 0; index < errors.length; index++) {
      const error = errors[index]!;
      if (ONLY_LEADS_DOWN.test(error.keyword)) continue;
      const branches = new Map<string, OutputUnit[]>();
      const prefix = `${error.keywordLocation}/`;
      while (errors[index + 1]?.keywordLocation.startsWith(prefix)) {
        const inner = errors[++index]!;
        const branch = inner.keywordLocation.slice(prefix.length).split('/', 1)[0]!;
        branches.set(branch, [...(branches.get(branch) ?? []), inner]);
      }
      const owner = ownerOf(error, schema, schemas);
      const fault = {
        keyword: keywordOf(error, owner, errors[index - 1]),
        ...describeFault(error, owner, value, root),
      };
      const hasNoBranch = error.keyword === 'anyOf' || error.error.includes('(0 matches)');
      faults.push(
        ...(hasNoBranch && branches.size > 0
          ? closestBranch([...branches.values()].map(describe), fault.field)
          : [fault]),
      );
    }
    return faults;
  };
  return describe(schemas.errorsOf(schema, value)).map(({ field, keyword, problem, isUnchecked }) => ({
    path: field,
    keyword: keyword!,
    problem,
    isUnchecked,
  }));
}

/** Whether a value is valid, or breaks only a pattern that it passes in another dialect. */
export function passes(schema: JsonSchema, value: unknown, schemas: Schemas): boolean {
  return schemas.accepts(schema, value) || faultsOf(schema, value, schemas, '').every(({ isUnchecked }) => isUnchecked);
}

/** As the document spells it. */
function keywordOf({ keyword }: OutputUnit, owner: JsonSchema, above: OutputUnit | undefined): string {
  if (owner !== NOTHING_VALID) return owner.regex ? 'pattern' : keyword;
  return /^(additional|unevaluated)/.test(above?.keyword ?? '') ? above!.keyword : keyword;
}

function closestBranch(branches: Fault[][], field: string): Fault[] {
  const distance = (faults: Fault[]): number =>
    faults.reduce((sum, fault) => sum + fault.weight * (fault.field === field ? 100 : 1), 0);
  return branches.reduce((best, faults) => (distance(faults) < distance(best) ? faults : best));
}

function stepsOf(location: string): string[] {
  return location
    .split('/')
    .slice(1)
    .map((step) => decode(step).replaceAll('~1', '/').replaceAll('~0', '~'));
}

/** The schema whose keyword failed. */
function ownerOf({ keywordLocation }: OutputUnit, root: JsonSchema, schemas: Schemas): JsonSchema {
  let node: unknown = root;
  for (const step of stepsOf(keywordLocation).slice(0, -1)) {
    const next: unknown = Reflect.get(Object(node), step);
    node = step === '$ref' && typeof next === 'string' ? schemas.target(next) : next;
  }
  return node ?? {};
}

function describeFault(
  { keyword, instanceLocation, error }: OutputUnit,
  owner: JsonSchema,
  whole: unknown,
  root: string,
): Fault {
  let [field, value] = [root, whole];
  let isSecret = isSecretField(field);
  for (const step of stepsOf(instanceLocation)) {
    field += Array.isArray(value) ? `[${step}]` : `.${step}`;
    value = Reflect.get(Object(value), step);
    isSecret ||= isSecretField(field);
  }
  const received = `received ${formatValue(value, isSecret || root.startsWith('cookie'))}`;
  const must = (what: string, weight = 1): Fault => ({ field, problem: `must be ${what}, ${received}`, weight });
  switch (keyword) {
    case 'required':
      return { field: `${field}.${/"(.*)"/s.exec(error)![1]}`, problem: 'is required, and is missing', weight: 1 };
    case 'type':
      return must(owner.type!.join(' or '), 2);
    case 'const':
      return must(formatValue(owner.const, isSecret), 5);
    case 'enum':
      return must(`one of ${formatValue(owner.enum, isSecret)}`, 5);
    case 'format':
      if (owner.written && passesElsewhere(owner.written, String(value))) {
        const problem = `was let off "pattern": it matches ${owner.regex} as Python, Java or .NET may read that, and not as JavaScript does`;
        return { field, problem, weight: 0, isUnchecked: true };
      }
      return must(owner.regex ? `text that matches ${owner.regex}` : `in the format ${owner.format}`);
    case 'not':
      return { field, problem: `is not allowed by the document, ${received}`, weight: 1 };
    case 'oneOf':
      return { field, problem: 'matches more than one branch of a oneOf, which allows only one', weight: 1 };
    default:
      return LIMITS[keyword]
        ? must(LIMITS[keyword].replace('#', String(Reflect.get(owner, keyword))))
        : { field, problem: `breaks the schema's "${keyword}", ${received}`, weight: 1 };
  }
}
