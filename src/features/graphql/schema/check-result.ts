import {
  getNamedType,
  getNullableType,
  type GraphQLCompositeType,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLSchema,
  isEnumType,
  isLeafType,
  isListType,
  isNonNullType,
  type SelectionSetNode,
} from 'graphql';
import { type Selections, setsOf } from '../selections';
import { isRecord } from '../../../http/json';
import { formatValue } from '../../../http/masking/format-value';
import { isSecretField } from '../../../http/masking/names';
import { didYouMean } from '../../../contracts/near-miss';
import { PairCache } from '../../../contracts/pair-cache';
import type { Violation } from '../../../contracts/violation';
import { fieldsOf, objectTypesOf, statedType } from './type-selections';

const SCALARS: Record<string, (value: unknown) => boolean> = {
  Int: (value) => typeof value === 'number' && (value | 0) === value,
  Float: (value) => typeof value === 'number',
  String: (value) => typeof value === 'string',
  ID: (value) => typeof value === 'string',
  Boolean: (value) => typeof value === 'boolean',
};

/** Only its server knows what a custom scalar takes. */
export function fitsLeaf(type: GraphQLLeafType, value: unknown): boolean {
  if (isEnumType(type)) return typeof value === 'string' && Boolean(type.getValue(value));
  return SCALARS[type.name]?.(value) ?? true;
}

function wrong(path: string, wanted: string, value: unknown): Violation[] {
  return [{ path, keyword: 'type', problem: `must be ${wanted}, received ${formatValue(value, isSecretField(path))}` }];
}

/** What no server of the schema could have answered to a valid operation. `result` is plain JSON. */
export function resultFaults(schema: GraphQLSchema, selections: Selections, result: unknown): Violation[] {
  const known = new PairCache<Violation[]>();
  const numbers = new Map<SelectionSetNode, number>();
  const numberOf = (set: SelectionSetNode): number => numbers.get(set) ?? numbers.set(set, numbers.size).get(set)!;
  // An object with no `__typename` is tried as each type that it may be, and each try leads to the same children.
  const check = (type: GraphQLOutputType, value: unknown, sets: SelectionSetNode[], path: string): Violation[] =>
    known.get(`${type} ${sets.map(numberOf)}`, value, () => checkValue(type, value, sets, path));

  const checkValue = (type: GraphQLOutputType, value: unknown, sets: SelectionSetNode[], path: string): Violation[] => {
    if (value === null) return isNonNullType(type) ? wrong(path, String(type), value) : [];
    const inner = getNullableType(type);
    if (isListType(inner)) {
      if (!Array.isArray(value)) return wrong(path, 'a list', value);
      return value.flatMap((item, index) => check(inner.ofType, item, sets, `${path}[${index}]`));
    }
    if (isLeafType(inner)) {
      const wanted = isEnumType(inner)
        ? `one of ${inner
            .getValues()
            .map(({ name }) => name)
            .join(', ')}`
        : inner.name;
      return fitsLeaf(inner, value) ? [] : wrong(path, wanted, value);
    }
    if (!isRecord(value)) return wrong(path, `an object of type ${inner}`, value);
    const possible = objectTypesOf(schema, inner as GraphQLCompositeType);
    const stated = statedType(selections, sets, value);
    const meant = possible.filter(({ name }) => stated === undefined || name === stated);
    if (meant.length === 0) return wrong(`${path}.__typename`, possible.join(' or '), stated);
    let fewest: Violation[] | undefined;
    for (const one of meant) {
      const faults = checkFields(one, value, sets, path);
      if (!fewest || faults.length < fewest.length) fewest = faults;
      if (faults.length === 0) break;
    }
    return fewest!;
  };

  const checkFields = (
    type: GraphQLObjectType,
    value: Record<string, unknown>,
    sets: SelectionSetNode[],
    path: string,
  ): Violation[] => {
    const selected = fieldsOf(schema, selections, type, sets);
    const defined = type.getFields();
    const faults = [...selected].flatMap(([key, nodes]): Violation[] => {
      const [field, at] = [defined[nodes[0]!.name.value], `${path}.${key}`];
      if (!Object.hasOwn(value, key))
        return [{ path: at, keyword: 'required', problem: 'is selected, and is missing' }];
      return field ? check(field.type, value[key], setsOf(nodes), at) : [];
    });
    const extra = Object.keys(value).filter((key) => !selected.has(key) && key !== '__typename');
    const names = [...selected.keys(), ...Object.keys(defined)];
    return faults.concat(
      extra.map((key) => ({
        path: `${path}.${key}`,
        keyword: 'undeclared',
        problem: defined[key]
          ? 'is not selected by the operation'
          : `is no field of ${type.name}${didYouMean(key, names)}`,
      })),
    );
  };

  const { data, errors } = isRecord(result) ? result : { data: undefined, errors: undefined };
  const hasErrors = Array.isArray(errors) && errors.length > 0;
  const { operation, selectionSet } = selections.operation;
  if (data !== undefined && data !== null)
    return [...check(schema.getRootType(operation)!, data, [selectionSet], 'data'), ...errorFaults(errors)];
  return hasErrors ? errorFaults(errors) : wrong('data', 'an object where there are no errors', data);
}

function errorFaults(errors: unknown): Violation[] {
  if (errors === undefined || errors === null) return [];
  if (!Array.isArray(errors)) return wrong('errors', 'a list', errors);
  return errors.flatMap((error, index) =>
    typeof Object(error).message === 'string' ? [] : wrong(`errors[${index}]`, 'an object with a message', error),
  );
}

/** The names that the schema lacks, in a part of a mock that the operation does not select. */
export function strayNames(
  schema: GraphQLSchema,
  outer: GraphQLOutputType,
  value: unknown,
  path: string,
  seen: unknown[] = [],
): Violation[] {
  const type = getNamedType(outer);
  if (isLeafType(type) || seen.includes(value)) return [];
  if (Array.isArray(value))
    return value.flatMap((item, index) => strayNames(schema, type, item, `${path}[${index}]`, seen));
  const fields = objectTypesOf(schema, type).flatMap((one) => Object.values(one.getFields()));
  return Object.entries(isRecord(value) ? value : {}).flatMap(([key, item]) => {
    const field = fields.find(({ name }) => name === key);
    if (field) return strayNames(schema, field.type, item, `${path}.${key}`, [...seen, value]);
    const problem = `is no field of ${type.name}${didYouMean(
      key,
      fields.map(({ name }) => name),
    )}`;
    return key === '__typename' ? [] : [{ path: `${path}.${key}`, keyword: 'undeclared', problem }];
  });
}
