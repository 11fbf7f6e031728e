import {
  type FieldNode,
  getNamedType,
  getNullableType,
  type GraphQLCompositeType,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLSchema,
  isLeafType,
  isListType,
  isNonNullType,
  type SelectionSetNode,
} from 'graphql';
import { type Selections, setsOf } from '../../handlers/graphql/selections';
import { isRecord } from '../../http/json';
import { isAsideName, isIdName, isRowsName } from '../field-roles';
import { wordsOf } from '../plausible';
import { flattened, identifying, type Rows, rowsFor } from './arguments';
import { fitsLeaf } from './check-result';
import type { Entities, Entity } from './entities';
import { leafValue } from './leaves';
import { fieldsOf, objectTypesOf, statedType } from './type-selections';
import { usualValue } from './usual-value';

type Fields = Record<string, unknown>;

/** A cache may be told to go by one of these. */
const KEY_LIKE = /\b(uuid|guid|slug|sku|key|isbn)$/;

/** What all the results of one schema share. */
export interface World {
  schema: GraphQLSchema;
  entities: Entities;
  scalars: Record<string, unknown>;
}

/** Where in a result a value goes. */
interface Place {
  /** The name of its field. */
  name: string;
  /** The same for the same thing in any operation. */
  key: string;
  /** As an error would give it, joined by dots. */
  path: string;
  variant: number;
  /** The arguments that a field of the same name repeats. */
  echo: Fields;
  /** Those of the page that it is a part of, or of its own list. */
  rows?: Rows;
}

/** Lays a mock's data over generated data for one operation. What fits no field stays, for the check to report. */
export class Filler {
  readonly #world: World;
  readonly #selections: Selections;
  readonly #failedPaths: string[];
  readonly #givenIds = new Set<string>();

  /** `failedPaths` are those of the result's errors. */
  constructor(world: World, selections: Selections, failedPaths: string[]) {
    this.#world = world;
    this.#selections = selections;
    this.#failedPaths = failedPaths;
  }

  /** Results with the same `key` have the same things in the same places. */
  fill(given: unknown, key: string): unknown {
    const { operation, selectionSet } = this.#selections.operation;
    this.#noteIds(given);
    const place = { name: '', key, path: '', variant: 0, echo: {} };
    return this.#value(this.#world.schema.getRootType(operation)!, [selectionSet], given, place);
  }

  #noteIds(given: unknown): void {
    for (const [name, value] of isRecord(given) || Array.isArray(given) ? Object.entries(given) : []) {
      if (isIdName(name)) this.#givenIds.add(String(value));
      else this.#noteIds(value);
    }
  }

  #value(outer: GraphQLOutputType, sets: SelectionSetNode[], given: unknown, place: Place): unknown {
    const type = getNullableType(outer);
    const hasFailed = given === undefined && !isNonNullType(outer) && this.#failedPaths.includes(place.path.slice(1));
    if (given === null || hasFailed) return null;
    if (isLeafType(type)) {
      if (given === undefined) return this.#leaf(type, place.name, place.variant);
      return type.name === 'ID' && (Number.isInteger(given) || typeof given === 'bigint') ? String(given) : given;
    }
    if (!isListType(type)) {
      if (given !== undefined && !isRecord(given)) return given;
      const own = this.#objectType(type as GraphQLCompositeType, sets, given ?? {}, place);
      return own ? this.#object(own, sets, given ?? {}, place) : (given ?? null);
    }
    if (given !== undefined && !Array.isArray(given)) return given;
    const { start, total } = given ? { start: 0, total: given.length } : (place.rows ?? rowsFor({}));
    return Array.from({ length: total - start }, (_item, index) =>
      this.#value(type.ofType, sets, given?.[index], {
        name: place.name,
        key: `${place.key}[${start + index}]`,
        path: `${place.path}.${index}`,
        variant: place.variant + start + index,
        echo: Array.isArray(place.echo.ids) ? { id: place.echo.ids[start + index] } : {},
      }),
    );
  }

  #leaf(type: GraphQLLeafType, name: string, variant: number): unknown {
    const own = this.#world.scalars[type.name];
    if (own === undefined) return leafValue(type, name, variant);
    return typeof own === 'function' ? own(variant) : own;
  }

  /** The type that is stated, or else one that has the given fields, is no error, and has a fragment of its own. */
  #objectType(
    type: GraphQLCompositeType,
    sets: SelectionSetNode[],
    given: Fields,
    place: Place,
  ): GraphQLObjectType | undefined {
    const { schema, entities } = this.#world;
    const stated = statedType(this.#selections, sets, given);
    let types = objectTypesOf(schema, type).filter(({ name }) => stated === undefined || name === stated);
    const selected = (one: GraphQLObjectType): Map<string, FieldNode[]> =>
      fieldsOf(schema, this.#selections, one, sets);
    const fewest = types.length > 1 ? Math.min(...types.map((one) => selected(one).size)) : 0;
    const wishes: ((one: GraphQLObjectType) => boolean)[] = [
      (one) => Object.keys(given).every((key) => key === '__typename' || selected(one).has(key)),
      (one) =>
        Object.keys(given).every((key) => key === '__typename' || selected(one).has(key) || key in one.getFields()),
      (one) => entities.has(one.name, given.id ?? place.echo.id),
      (one) =>
        !/Error|Failure|Problem|NotFound|Invalid|Unauthori[sz]ed|Forbidden/.test([one, ...one.getInterfaces()].join()),
      (one) => selected(one).size > fewest || this.#hasFragment(one, sets),
    ];
    for (const wish of wishes) if (types.length > 1 && types.some(wish)) types = types.filter(wish);
    return types[place.variant % types.length];
  }

  #hasFragment(type: GraphQLObjectType, sets: SelectionSetNode[]): boolean {
    const named = new Set<string>();
    this.#selections.fieldsIn(sets, (name) => Boolean(named.add(name)));
    return named.has(type.name);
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
    const entity = idName === undefined ? undefined : this.#entity(type, idName, givenFor(idName), outer);
    const lists = Object.keys(defined).filter(
      (name) => isListType(getNullableType(defined[name]!.type)) && !isAsideName(name),
    );
    const rowNames = entity || !outer.path ? [] : lists.some(isRowsName) ? lists.filter(isRowsName) : lists.slice(0, 1);
    const givenRows = rowNames.map(givenFor).find(Array.isArray);
    const isPage = rowNames.length > 0 || (!entity && /page|paging|pagination|meta|info|aggregate/i.test(outer.name));
    const rows = givenRows ? { start: 0, total: givenRows.length } : isPage ? outer.rows : undefined;
    const base = entity ? `${type.name} ${entity.id}` : outer.key;

    const made = [...selected].map(([key, nodes]): [string, unknown] => {
      const name = nodes[0]!.name.value;
      const field = defined[name];
      const own = givenAs(key, name);
      if (!field) return [key, name === '__typename' ? type.name : own];
      const args = this.#selections.argumentsOf(nodes[0]!);
      const flat = flattened(args);
      // The edges of a connection and its nodes are the same things.
      const step =
        name === 'node' && outer.name === 'edges'
          ? ''
          : `.${rowNames.includes(name) ? 'rows' : name}${identifying(args)}`;
      const place: Place = {
        name,
        key: base + step,
        path: `${outer.path}.${key}`,
        variant:
          entity && isLeafType(getNamedType(field.type)) && KEY_LIKE.test(wordsOf(name))
            ? entity.serial
            : (entity ?? outer).variant,
        echo: { ...(!entity && outer.echo), ...flat },
        rows: rowsFor(flat, rowNames.includes(name) || !lists.includes(name) ? rows : undefined),
      };
      const counted = lists.find((list) => [`${list}Count`, `${list.replace(/s$/, '')}Count`].includes(name));
      const count = counted === undefined ? undefined : (Object(givenFor(counted)).length ?? rowsFor({}, rows).total);
      const usual =
        name === idName
          ? entity!.id
          : outer.path
            ? (count ?? usualValue(name, field.type, outer.echo[name], rows))
            : undefined;
      return [key, this.#value(field.type, setsOf(nodes), own === undefined ? usual : own, place)];
    });
    const strays = Object.entries(given).filter(
      ([key]) => !selected.has(key) && !(key in defined) && key !== '__typename',
    );
    return Object.fromEntries([...made, ...strays]);
  }

  #entity(type: GraphQLObjectType, idName: string, given: unknown, { key, variant, echo }: Place): Entity {
    const { entities } = this.#world;
    const idType = getNamedType(type.getFields()[idName]!.type) as GraphQLLeafType;
    const asked =
      echo[idName] ?? Object.entries(echo).find(([name]) => wordsOf(name) === `${wordsOf(type.name)} id`)?.[1];
    const echoed =
      asked === undefined || typeof asked === 'object'
        ? undefined
        : [asked, String(asked), Number(asked)].find((one) => fitsLeaf(idType, one));
    const id = given ?? echoed;
    if (id !== undefined) return entities.named(type.name, id, variant);
    return entities.at(type.name, key, variant, (serial) => this.#leaf(idType, idName, serial), this.#givenIds);
  }
}
