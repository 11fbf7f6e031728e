import {
  type FieldNode,
  getNamedType,
  getNullableType,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  isLeafType,
} from 'graphql';
import { isIdName } from '../../../contracts/field-roles';
import { allRows, cursorOf, identifying, rowsFor } from './arguments';
import { listsOf, rowNamesIn, totalsMoney } from './page-parts';
import type { Place } from './place';
import { returnedId, usualValue } from './usual-value';
import type { Values } from './values';

export type Fields = Record<string, unknown>;

/** The names under which an object says how its parent's list is paged. */
const PAGE_INFO = /page|paging|pagination|meta|info|aggregate/i;

interface Surroundings {
  values: Values;
  /** The fields that the operation selects, by their alias or else their name. */
  selected: Map<string, FieldNode[]>;
  given: Fields;
  /** The object's own place. */
  outer: Place;
  isQuery: boolean;
}

/**
 * What one object of a result makes of its fields. It is an entity if its type has an id, a page if it holds rows of
 * those, or else plain.
 */
export class ObjectFields {
  readonly idName: string | undefined;
  readonly entity: ReturnType<Values['entity']> | undefined;
  readonly #type: GraphQLObjectType;
  readonly #around: Surroundings;
  readonly #isRoot: boolean;
  readonly #lists: string[];
  /** Those of its lists that hold a page's rows, such as `edges` and `nodes`. */
  readonly #rowNames: string[];
  readonly #rows: Place['rows'];

  constructor(type: GraphQLObjectType, around: Surroundings) {
    const { values, outer } = around;
    this.#type = type;
    this.#around = around;
    this.#isRoot = outer.path === '';
    const id = this.#isRoot ? undefined : idFieldOf(type);
    this.idName = id?.name;
    this.entity = id && values.entity(type, id.type, id.name, this.#givenFor(id.name), outer);
    this.#lists = listsOf(type);
    this.#rowNames = this.entity || this.#isRoot ? [] : rowNamesIn(this.#lists);
    this.#rows = this.#rowsOfPage();
  }

  /** A mock may give a field under its own name where the operation has an alias for it. */
  givenAs(key: string, name: string): unknown {
    const { given, selected } = this.#around;
    const under = (one: string): unknown => (Object.hasOwn(given, one) ? given[one] : undefined);
    const value = under(key);
    return value !== undefined || selected.has(name) ? value : under(name);
  }

  /** What a field adds to its object's key. Two fields with the same step hold the same things. */
  stepOf(name: string, args: Fields): string {
    // The edges of a connection and its nodes are the same things.
    if (name === 'node' && this.#around.outer.name === 'edges') return '';
    return `.${this.#rowNames.includes(name) ? 'rows' : name}${identifying(args)}`;
  }

  /** `flat` has the field's arguments, those within input objects included. */
  placeOf(key: string, name: string, step: string, flat: Fields): Place {
    const { entity } = this;
    const { outer } = this.#around;
    const isOtherList = this.#lists.includes(name) && !this.#rowNames.includes(name);
    const place = {
      name,
      path: `${outer.path}.${key}`,
      mayFail: outer.mayFail,
      rows: rowsFor(flat, isOtherList ? undefined : this.#rows),
    };
    // An entity is the same wherever it shows up, so nothing of its own place reaches its fields.
    if (entity)
      return { ...place, key: `${this.#type.name} ${entity.id}${step}`, variant: entity.variant, echo: { ...flat } };
    const { variant, position } = outer;
    return { ...place, key: outer.key + step, variant, position, echo: { ...outer.echo, ...flat } };
  }

  /** What a field that the mock leaves out would be on a real server. Undefined where any value will do. */
  usualValueOf(type: GraphQLOutputType, place: Place): unknown {
    const { name } = place;
    const { outer, isQuery } = this.#around;
    if (name === this.idName) return this.entity?.id;
    const id = isQuery ? undefined : returnedId(name, type, place.echo, this.#isRoot);
    if (id !== undefined) return id;
    if (this.#isRoot) return this.#newId(type, place);

    const isCursor = name === 'cursor' && outer.name === 'edges';
    if (isCursor && String(getNamedType(type)) !== 'Int') return cursorOf(outer.position ?? 1);
    const rows = this.#isMoney(name) ? undefined : this.#rows;
    return this.#countOf(name) ?? usualValue(name, type, outer.echo[name], rows);
  }

  #givenFor(name: string): unknown {
    const [key = name] = [...this.#around.selected].find(([, [node]]) => node?.name.value === name) ?? [];
    return this.givenAs(key, name);
  }

  #rowsOfPage(): Place['rows'] {
    const { outer } = this.#around;
    const givenRows = this.#rowNames.map((name) => this.#givenFor(name)).find(Array.isArray);
    if (givenRows) return allRows(givenRows.length);
    if (this.#rowNames.length > 0) return outer.rows;
    return !this.entity && PAGE_INFO.test(outer.name) ? outer.rows : undefined;
  }

  /** A mutation that gives only an `ID` has made something. */
  #newId(type: GraphQLOutputType, place: Place): unknown {
    const { values, outer } = this.#around;
    if (outer.key === '' || String(getNullableType(type)) !== 'ID') return undefined;
    return values.entity(this.#type, getNamedType(type) as GraphQLLeafType, 'id', undefined, place).id;
  }

  /** For a field such as `commentCount` beside `comments`. */
  #countOf(name: string): unknown {
    const counted = this.#lists.find((list) => [`${list}Count`, `${list.replace(/s$/, '')}Count`].includes(name));
    if (counted === undefined) return undefined;
    return Object(this.#givenFor(counted)).length ?? rowsFor({}, this.#rows).total;
  }

  /** The `total` of a cart is a sum, and not a count of its rows. */
  #isMoney(name: string): boolean {
    if (name !== 'total' || this.#around.outer.rows?.size !== undefined) return false;
    return totalsMoney(this.#type, this.#rowNames[0]);
  }
}

/** Of several fields that look like an id, the one with the shortest name is the object's own. */
function idFieldOf(type: GraphQLObjectType): { name: string; type: GraphQLLeafType } | undefined {
  const ids = Object.values(type.getFields()).flatMap(({ name, type: outer }) => {
    const leaf = getNullableType(outer);
    return isIdName(name) && isLeafType(leaf) ? { name, type: leaf } : [];
  });
  return ids.toSorted((a, b) => a.name.length - b.name.length)[0];
}
