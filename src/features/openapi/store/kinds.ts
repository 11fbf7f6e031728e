import { isIdName } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import type { Operation } from '../document/operation';
import { singular } from '../query/row-fields';
import type { JsonSchema } from '../schema/json-schema';
import { Shape } from '../schema/shape';
import { holdsRows, itemIn, jsonReplyOf, listIn, namesOf } from './slots';

/** One sort of thing that an API keeps, such as a pet. */
export interface Kind {
  /** Its name in paths, in the singular. */
  noun: string;
  /** The field that an item goes by. */
  idField: string;
  /** The fullest account of an item, and the operation that gives it. */
  schema: JsonSchema;
  operation: Operation;
  /** The names of its fields. */
  names: string[];
  /** The reference to its schema, if that has a name in the document. */
  component: string | undefined;
  /** An operation on one item, whose last parameter names it. */
  itemOperation: Operation | undefined;
}

/** The share of the smaller schema's fields that two need in common, to be taken for views of one thing. */
const ALIKE = 0.8;

/** The last plain segment of a path, in the singular. */
export function nounOf(skeleton: string): string {
  const segments = skeleton.replace(/\.\w+$/, '').split(/[/:]/);
  return singular(wordsOf(segments.findLast((segment) => !segment.includes('{')) ?? ''));
}

/** The kind that the first of these operations to show an item with an id shows. */
export function kindShownBy(operations: Operation[], noun: string, itemOperation?: Operation): Kind | undefined {
  const wanted = idNames(itemOperation?.path.names.at(-1), noun);
  for (const operation of operations) {
    const mayList = operation.path.skeleton !== itemOperation?.path.skeleton;
    const writesRows = (): boolean => !itemOperation && holdsRows(operation);
    const isList = mayList && (operation.method === 'GET' || writesRows());
    const found = operation.sources.references.unlessFlawed(() => itemOf(operation, isList, wanted));
    if (found) return { ...found, noun, operation, itemOperation };
  }
  return undefined;
}

function itemOf(
  operation: Operation,
  isList: boolean,
  wanted: ((name: string) => boolean)[],
): Pick<Kind, 'idField' | 'schema' | 'names' | 'component'> | undefined {
  const schemas = operation.sources.response;
  const whole = jsonReplyOf(operation)?.schema;
  if (!whole) return undefined;
  for (const isId of wanted) {
    const holder = isList ? listIn(whole, schemas, isId)?.schema : whole;
    const schema = holder && itemIn(holder, schemas, isId)?.schema;
    if (!schema) continue;
    const names = namesOf(schema, schemas);
    const idField = names.find(isId)!;
    const shapes = [...Shape.of(schema, schemas)];
    const rules = shapes.flatMap((shape) => [...Shape.of(shape.property(idField), schemas)]);
    if (rules.some(({ types }) => /string|integer|number/.test(String(types))))
      return { idField, schema, names, component: shapes[0]?.all('$ref')[0] };
  }
  return undefined;
}

/** For `/pets/{pet_name}`: `petName`, then `name`, then `id`. */
function idNames(parameter: string | undefined, noun: string): ((name: string) => boolean)[] {
  const isNounsId = (name: string): boolean =>
    wordsOf(name).endsWith(' id') && noun.startsWith(wordsOf(name).slice(0, -3));
  if (parameter === undefined) return [isIdName, isNounsId];
  const words = wordsOf(parameter);
  return [
    // In `/comments/{comment}` it is the comment's id, and not its text.
    (name) => noun.startsWith(words) && isIdName(name),
    (name) => wordsOf(name) === words,
    (name) => wordsOf(name) === words.split(' ').at(-1),
    isIdName,
    (name) => words.endsWith(` ${wordsOf(name)}`),
    isNounsId,
    (name) => isHandle(name, parameter),
  ];
}

/** Whether a parameter that does not say what it is, such as `{repo}`, may stand for this field. */
export function isHandle(field: string, parameter: string): boolean {
  return !wordsOf(parameter).endsWith('id') && (field === parameter || /^(name|slug|login|key|code)$/i.test(field));
}

/** From 0, for two that are not views of one thing, to 1 for two with the same fields. */
export function likeness({ names }: Kind, { names: others, idField }: Kind): number {
  const shared = names.filter((name) => others.includes(name));
  if (!shared.includes(idField) || shared.length < ALIKE * Math.min(names.length, others.length)) return 0;
  return shared.length / (names.length + others.length - shared.length);
}
