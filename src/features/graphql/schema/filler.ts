import {
  type FieldNode,
  getNamedType,
  getNullableType,
  type GraphQLCompositeType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  isLeafType,
  isListType,
  isNonNullType,
  type SelectionSetNode,
} from 'graphql';
import { noteType } from '../fragment-types';
import { type Selections, setsOf } from '../selections';
import { isRecord } from '../../../http/json';
import type { Violation } from '../../../contracts/violation';
import { allRows, filters, flattened } from './arguments';
import { fitsLeaf, strayNames } from './check-result';
import { likelyTypes } from './object-type';
import { type Fields, ObjectFields } from './object-fields';
import { fieldsOf, typeTestOf } from './type-selections';
import { Budget } from './budget';
import type { Place, World } from './place';
import { Values } from './values';

/** Stands for a non-null field that has an error, on its way up to the nearest nullable one. */
const FAILED = Symbol('failed');

/** Lays a mock's data over generated data for one operation. What fits no field stays, for the check to report. */
export class Filler {
  readonly #world: World;
  readonly #selections: Selections;
  readonly #failedPaths: string[];
  readonly #values: Values;
  readonly #faults: Violation[] = [];
  readonly #remarks: Violation[] = [];
  /** The paths of the mock that the operation does not select. */
  readonly #dropped = new Set<string>();
  #usesMock = false;
  #budget = new Budget();

  /** `failedPaths` are those of the result's errors. */
  constructor(world: World, selections: Selections, failedPaths: string[]) {
    this.#world = world;
    this.#values = new Values(world);
    this.#selections = selections;
    this.#failedPaths = failedPaths;
  }

  /** Results with the same `key` have the same things in the same places. */
  fill(given: Fields, key: string): { data: unknown; faults: Violation[]; remarks: Violation[] } {
    const { operation, selectionSet } = this.#selections.operation;
    this.#values.noteGiven(given);
    const place = { name: '', key, path: '', variant: 0, echo: {}, mayFail: true };
    const make = (): unknown => {
      this.#budget = new Budget();
      return this.#value(this.#world.schema.getRootType(operation)!, [selectionSet], given, place);
    };
    let data = make();
    // A thing, or a currency, may show up in a result before the place where the mock or an argument speaks of it.
    if (!isBlank(given) || this.#values.hasOwnCurrency) data = make();
    // A mock may well have more than one operation needs. That is a mistake only if it was meant for what got filled in.
    const hasFilledRoot = Object.keys(Object(data)).some((one) => !(one in given));
    const isAtRoot = (path: string): boolean => !path.includes('.', 1);
    const dropped = [...this.#dropped];
    const unused = this.#usesMock ? dropped.filter((path) => hasFilledRoot && isAtRoot(path)) : dropped;
    const problem = 'is not selected by the operation, so it is dropped';
    const remarks = [
      ...this.#remarks,
      ...unused.map((path) => ({ path: shown(path), keyword: 'undeclared', problem })),
    ];
    return { data, faults: this.#faults, remarks };
  }

  #value(outer: GraphQLOutputType, sets: SelectionSetNode[], given: unknown, place: Place): unknown {
    const isNeeded = isNonNullType(outer);
    if (given === null) return null;
    if (given === undefined && this.#hasFailed(place)) {
      if (!isNeeded) return null;
      if (place.mayFail) return FAILED;
      const problem = 'has an error and cannot be null, so a server would send null for the parent that the mock gives';
      this.#remarks.push({ path: shown(place.path), keyword: 'type', problem });
    }
    const value = this.#present(outer, sets, given, isNeeded ? place : { ...place, mayFail: isBlank(given) });
    const holdsFailure = this.#failedPaths.length > 0 && Object.values(Object(value)).includes(FAILED);
    if (!holdsFailure) return value;
    return isNeeded ? FAILED : null;
  }

  #hasFailed({ path }: Place): boolean {
    return this.#failedPaths.includes(path.slice(1));
  }

  #present(outer: GraphQLOutputType, sets: SelectionSetNode[], given: unknown, place: Place): unknown {
    const type = getNullableType(outer);
    if (isLeafType(type)) {
      if (given === undefined) return this.#values.leaf(type, place.name, place.variant);
      return type.name === 'ID' && (Number.isInteger(given) || typeof given === 'bigint') ? String(given) : given;
    }
    if (!isListType(type)) {
      if (given !== undefined && !isRecord(given)) return given;
      this.#budget.spend(place.path, given !== undefined);
      const { schema, entities } = this.#world;
      const isKnown = ({ name }: GraphQLObjectType): boolean => entities.has(name, given?.id ?? place.echo.id);
      const types = likelyTypes(
        schema,
        this.#selections,
        { type: type as GraphQLCompositeType, sets, given: given ?? {} },
        isKnown,
      );
      const own = types[place.variant % types.length];
      return own ? this.#object(own, sets, given ?? {}, place) : (given ?? null);
    }
    if (given !== undefined && !Array.isArray(given)) return given;
    const { start, end } = given ? allRows(given.length) : (place.rows ?? allRows());
    const shared = this.#selections.operation.operation === 'query' ? filters(place.echo) : {};
    return Array.from({ length: end - start }, (_item, index) =>
      this.#value(type.ofType, sets, given?.[index], {
        name: place.name,
        key: `${place.key}[${start + index}]`,
        path: `${place.path}.${index}`,
        variant: place.variant + start + index,
        position: start + index + 1,
        mayFail: place.mayFail,
        echo: Array.isArray(place.echo.ids) ? { ...shared, id: place.echo.ids[start + index] } : shared,
      }),
    );
  }

  #object(type: GraphQLObjectType, sets: SelectionSetNode[], given: Fields, outer: Place): Fields {
    const { schema } = this.#world;
    const defined = type.getFields();
    const selected = fieldsOf(schema, this.#selections, type, sets);
    const isQuery = this.#selections.operation.operation === 'query';
    const fields = new ObjectFields(type, { values: this.#values, selected, given, outer, isQuery });
    const made = [...selected].map(([key, nodes]) => [key, this.#field(type, fields, key, nodes, outer)]);

    const selectedNames = new Set([...selected.values()].map(([node]) => node?.name.value));
    const unselected = Object.entries(given).filter(([key]) => !selected.has(key));
    for (const [key, value] of unselected) {
      const field = defined[key];
      if (!field || value === undefined) continue;
      if (selectedNames.has(key) || key === fields.idName) continue;
      this.#dropped.add(`${outer.path}.${key}`);
      this.#faults.push(...strayNames(schema, field.type, value, shown(`${outer.path}.${key}`)));
    }
    const strays = unselected.filter(([key]) => !(key in defined) && key !== '__typename');
    const object = Object.fromEntries([...made, ...strays]);
    noteType(object, typeTestOf(schema, type));
    return object;
  }

  #field(type: GraphQLObjectType, fields: ObjectFields, key: string, nodes: FieldNode[], outer: Place): unknown {
    const name = nodes[0]!.name.value;
    const field = type.getFields()[name];
    const own = fields.givenAs(key, name);
    if (!field) return name === '__typename' ? type.name : own;
    const args = this.#selections.argumentsOf(nodes[0]!);
    const flat = flattened(args);
    this.#values.noteCurrency(flat);
    const step = fields.stepOf(name, args);
    const place = fields.placeOf(key, name, step, flat);
    const named = getNamedType(field.type);
    this.#usesMock ||= statesValue(own, isLeafType(named));
    if (this.#hasFailed(place)) return this.#value(field.type, setsOf(nodes), own, place);

    const ownOrUsual = (): unknown => (own === undefined ? fields.usualValueOf(field.type, place) : own);
    const known = name === fields.idName ? undefined : fields.entity?.known;
    if (!known || !isLeafType(named)) return this.#value(field.type, setsOf(nodes), ownOrUsual(), place);

    // What a mock or an argument has said of an entity holds wherever that shows up again.
    const isStated = own !== undefined || outer.echo[name] !== undefined;
    const isRemembered = !isStated && known.has(step);
    const value = this.#value(field.type, [], isRemembered ? known.get(step) : ownOrUsual(), place);
    const isValid = value === null ? !isNonNullType(field.type) : [value].flat().every((one) => fitsLeaf(named, one));
    if (isStated && isValid) known.set(step, value);
    return value;
  }
}

/** Whether a mock says something by a field itself, and not only by the fields within it. */
function statesValue(given: unknown, isLeaf: boolean): boolean {
  if (given === undefined) return false;
  if (isRecord(given)) return isLeaf;
  return !Array.isArray(given) || given.every((one) => !isRecord(one) || isBlank(one));
}

function isBlank(given: unknown): boolean {
  return given === undefined || (isRecord(given) && Object.values(given).every(isBlank));
}

function shown(path: string): string {
  return `data${path.replace(/\.(\d+)/g, '[$1]')}`;
}
