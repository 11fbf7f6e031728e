import type { GraphQLLeafType, GraphQLObjectType } from 'graphql';
import { isIdName } from '../../../contracts/field-roles';
import { isCurrencyName, wordsOf } from '../../../contracts/plausible';
import { isRecord } from '../../../http/json';
import { fitsLeaf } from './check-result';
import type { Entity } from './entities';
import { leafValue } from './leaves';
import type { Place, World } from './place';

/** The generated scalars and ids of one result, which have to agree with what its mock and its arguments say. */
export class Values {
  readonly #world: World;
  readonly #givenIds = new Set<string>();
  /** The entities that the mock names, by their places. */
  readonly #placed = new Map<string, Entity>();
  /** The first that the mock or an argument names, which the whole result then has. */
  #currency: string | undefined;

  constructor(world: World) {
    this.#world = world;
  }

  get hasOwnCurrency(): boolean {
    return this.#currency !== undefined;
  }

  noteGiven(given: unknown): void {
    if (!isRecord(given) && !Array.isArray(given)) return;
    this.noteCurrency(given);
    for (const [name, value] of Object.entries(given)) {
      if (isIdName(name)) this.#givenIds.add(String(value));
      else this.noteGiven(value);
    }
  }

  noteCurrency(fields: object): void {
    for (const [name, value] of Object.entries(fields))
      if (typeof value === 'string' && isCurrencyName(name)) this.#currency ??= value;
  }

  leaf(type: GraphQLLeafType, name: string, variant: number): unknown {
    if (this.#currency && isCurrencyName(name) && fitsLeaf(type, this.#currency)) return this.#currency;
    const own = this.#world.scalars[type.name];
    if (own === undefined) return leafValue(type, name, variant);
    return typeof own === 'function' ? own(variant) : own;
  }

  /** The one with the id that the mock gives or an argument asks for, or else the one that its place leads to. */
  entity(type: GraphQLObjectType, idType: GraphQLLeafType, idName: string, given: unknown, place: Place): Entity {
    const { entities } = this.#world;
    const key = `${type.name} ${place.key}`;
    const id = given ?? askedId(type, idType, idName, place);
    if (id === undefined) {
      const idOf = (serial: number): unknown => this.leaf(idType, idName, serial);
      return this.#placed.get(key) ?? entities.at(type.name, place.key, idOf, this.#givenIds);
    }
    const entity = entities.named(type.name, id);
    if (given === undefined) return entity;
    this.#placed.set(key, entity);
    // A list of another length would have the same thing twice.
    if (!place.position) entities.pin(type.name, place.key, entity);
    return entity;
  }
}

/** As in `user(id: 7)` or `user(userId: 7)`. On a list, `userId` is a filter. */
function askedId(type: GraphQLObjectType, idType: GraphQLLeafType, idName: string, { echo, position }: Place): unknown {
  const isOwnId = ([name]: [string, unknown]): boolean => wordsOf(name) === `${wordsOf(type.name)} id`;
  const asked = echo[idName] ?? (position ? undefined : Object.entries(echo).find(isOwnId)?.[1]);
  if (asked === undefined || typeof asked === 'object') return undefined;
  return [asked, String(asked), Number(asked)].find((one) => fitsLeaf(idType, one));
}
