import {
  getNamedType,
  getNullableType,
  type GraphQLCompositeType,
  type GraphQLLeafType,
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
import { isIdName } from '../../../contracts/field-roles';
import type { Violation } from '../../../contracts/violation';
import { allRows, cursorOf, filters, flattened, identifying, rowsFor } from './arguments';
import { fitsLeaf, strayNames } from './check-result';
import { likelyTypes } from './object-type';
import { listsOf, rowNamesIn, totalsMoney } from './page-parts';
import { fieldsOf, typeTestOf } from './type-selections';
import { returnedId, usualValue } from './usual-value';
import { Budget } from './budget';
import type { Place, World } from './place';
import { Values } from './values';

type Fields = Record<string, unknown>;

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
    const unused = [...this.#dropped].filter(
      (path) => !this.#usesMock || (!path.includes('.', 1) && Object.keys(Object(data)).some((one) => !(one in given))),
    );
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
    return holdsFailure ? (isNeeded ? FAILED : null) : value;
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
    const defined = type.getFields();
    const selected = fieldsOf(this.#world.schema, this.#selections, type, sets);
    // A mock may give a field under its own name where the operation has an alias for it.
    const givenAs = (key: string, name: string): unknown =>
      [key, ...(selected.has(name) ? [] : [name])]
        .map((one) => (Object.hasOwn(given, one) ? given[one] : undefined))
        .find((one) => one !== undefined);
    const givenFor = (name: string): unknown =>
      givenAs([...selected].find(([, [node]]) => node!.name.value === name)?.[0] ?? name, name);
    const idName = outer.path
      ? Object.keys(defined)
          .filter((name) => isIdName(name) && isLeafType(getNullableType(defined[name]!.type)))
          .toSorted((a, b) => a.length - b.length)[0]
      : undefined;
    const entity =
      idName === undefined
        ? undefined
        : this.#values.entity(
            type,
            getNamedType(defined[idName]!.type) as GraphQLLeafType,
            idName,
            givenFor(idName),
            outer,
          );
    const lists = listsOf(type);
    const rowNames = entity || !outer.path ? [] : rowNamesIn(lists);
    const givenRows = rowNames.map(givenFor).find(Array.isArray);
    const isPage = rowNames.length > 0 || (!entity && /page|paging|pagination|meta|info|aggregate/i.test(outer.name));
    const rows = givenRows ? allRows(givenRows.length) : isPage ? outer.rows : undefined;
    const base = entity ? `${type.name} ${entity.id}` : outer.key;

    const made = [...selected].map(([key, nodes]): [string, unknown] => {
      const name = nodes[0]!.name.value;
      const field = defined[name];
      const own = givenAs(key, name);
      if (!field) return [key, name === '__typename' ? type.name : own];
      const args = this.#selections.argumentsOf(nodes[0]!);
      const flat = flattened(args);
      this.#values.noteCurrency(flat);
      // The edges of a connection and its nodes are the same things.
      const step =
        name === 'node' && outer.name === 'edges'
          ? ''
          : `.${rowNames.includes(name) ? 'rows' : name}${identifying(args)}`;
      const place: Place = {
        name,
        key: base + step,
        path: `${outer.path}.${key}`,
        variant: (entity ?? outer).variant,
        position: entity ? undefined : outer.position,
        mayFail: outer.mayFail,
        echo: { ...(!entity && outer.echo), ...flat },
        rows: rowsFor(flat, rowNames.includes(name) || !lists.includes(name) ? rows : undefined),
      };
      const counted = lists.find((list) => [`${list}Count`, `${list.replace(/s$/, '')}Count`].includes(name));
      const count = counted === undefined ? undefined : (Object(givenFor(counted)).length ?? rowsFor({}, rows).total);
      const isMoney = name === 'total' && outer.rows?.size === undefined && totalsMoney(type, rowNames[0]);
      const usualOf = (): unknown => {
        if (name === idName) return entity!.id;
        const id =
          this.#selections.operation.operation === 'query'
            ? undefined
            : returnedId(name, field.type, place.echo, !outer.path);
        if (id !== undefined) return id;
        const isNewId = !outer.path && outer.key !== '' && String(getNullableType(field.type)) === 'ID';
        if (isNewId)
          return this.#values.entity(type, getNamedType(field.type) as GraphQLLeafType, 'id', undefined, place).id;
        if (!outer.path) return undefined;
        if (name === 'cursor' && outer.name === 'edges' && String(getNamedType(field.type)) !== 'Int')
          return cursorOf(outer.position ?? 1);
        return count ?? usualValue(name, field.type, outer.echo[name], isMoney ? undefined : rows);
      };
      if (own !== undefined && (!isRecord(own) || isLeafType(getNamedType(field.type))))
        this.#usesMock ||= !Array.isArray(own) || own.every((one) => !isRecord(one) || isBlank(one));
      if (this.#hasFailed(place)) return [key, this.#value(field.type, setsOf(nodes), own, place)];
      const leaf = getNamedType(field.type);
      if (!entity || !isLeafType(leaf) || name === idName)
        return [key, this.#value(field.type, setsOf(nodes), own === undefined ? usualOf() : own, place)];
      const isStated = own !== undefined || outer.echo[name] !== undefined;
      const chosen =
        own === undefined ? (isStated || !entity.known.has(step) ? usualOf() : entity.known.get(step)) : own;
      const value = this.#value(field.type, [], chosen, place);
      const isValid = value === null ? !isNonNullType(field.type) : [value].flat().every((one) => fitsLeaf(leaf, one));
      if (isStated && isValid) entity.known.set(step, value);
      return [key, value];
    });
    const names = new Set([...selected.values()].map(([node]) => node!.name.value));
    for (const [key, value] of Object.entries(given)) {
      if (selected.has(key) || names.has(key) || key === idName || !defined[key] || value === undefined) continue;
      this.#dropped.add(`${outer.path}.${key}`);
      this.#faults.push(...strayNames(this.#world.schema, defined[key].type, value, shown(`${outer.path}.${key}`)));
    }
    const strays = Object.entries(given).filter(
      ([key]) => !selected.has(key) && !(key in defined) && key !== '__typename',
    );
    const object = Object.fromEntries([...made, ...strays]);
    noteType(object, typeTestOf(this.#world.schema, type));
    return object;
  }
}

function isBlank(given: unknown): boolean {
  return given === undefined || (isRecord(given) && Object.values(given).every(isBlank));
}

function shown(path: string): string {
  return `data${path.replace(/\.(\d+)/g, '[$1]')}`;
}
