import {
  isAftermathName,
  isLiveFlagName,
  isStateName,
  startingFlag,
  startingState,
} from '../../../contracts/lifecycle';
import { DocumentFlaw } from '../document/references';
import { otherIds } from '../generate/distinct-ids';
import { asJson } from '../generate/edits';
import { placeIn, TOP } from '../generate/place';
import { Sampler } from '../generate/sampler';
import { coerce } from '../request/coerce';
import { shapeFor } from '../schema/applicable';
import { Shape } from '../schema/shape';
import type { Fields } from './item';
import { blankFor } from './item-view';
import type { Kind } from './kinds';

const ID_TRIES = 50;

/** What a server gives a new item where `given` says nothing: it is in use, and nothing has happened to it yet. */
export function startingFields({ schema, names, operation }: Kind, given: Fields): Fields {
  const schemas = operation.sources.response;
  const shape = shapeFor(schema, {}, schemas);
  const starting = names.flatMap((name): [string, unknown][] => {
    if (given[name] !== undefined) return [];
    const rules = shape.property(name);
    const stated = <Key extends 'default' | 'enum'>(key: Key): unknown[] =>
      [...Shape.of(rules, schemas)].flatMap((one): unknown[] => one.all(key)).flat();
    if (isAftermathName(name)) return [[name, schemas.accepts(rules, true) ? blankFor(rules, schemas) : undefined]];
    if (isLiveFlagName(name) && schemas.accepts(rules, true)) return [[name, stated('default')[0] ?? true]];
    const isFlag = [...Shape.of(rules, schemas)].some(({ statedTypes }) => statedTypes?.includes('boolean'));
    const flag = stated('default')[0] ?? startingFlag(name);
    if (isFlag && schemas.accepts(rules, flag)) return [[name, flag]];
    if (!isStateName(name)) return [];
    const state = stated('default')[0] ?? startingState(stated('enum').filter((one) => one !== null));
    return state === undefined ? [] : [[name, state]];
  });
  return Object.fromEntries(starting);
}

/** An id that suits both the item's field and the parameter of its path. */
export function freshId(kind: Kind, serial: number, taken: ReadonlySet<string>): unknown {
  const { idField, schema, operation, itemOperation } = kind;
  const { response, request } = operation.sources;
  const own = shapeFor(schema, {}, response).property(idField);
  const name = itemOperation?.path.names.at(-1);
  const inPath = request.of(
    itemOperation?.parameters.find((one) => one.in === 'path' && one.name === name)?.raw.schema,
  );
  const isTaken = (id: unknown): boolean => taken.has(String(id));
  const suitsField = (id: unknown): boolean => response.accepts(own, asJson(id));
  const suitsBoth = (id: unknown): boolean =>
    suitsField(id) && request.accepts(inPath, coerce([String(id)], inPath, request));
  for (const suits of [suitsBoth, suitsField]) {
    for (let variant = serial; variant < serial + ID_TRIES; variant++) {
      const place = placeIn(placeIn(TOP, variant), idField);
      const id = [new Sampler(response).sample(own, place), new Sampler(request).sample(inPath, place)]
        .filter((guess) => guess !== undefined && guess !== null)
        .flatMap((guess) => (isTaken(guess) ? otherIds(guess, isTaken) : [guess]))
        .flatMap((guess) => [guess, String(guess)])
        .find(suits);
      if (id !== undefined) return id;
    }
  }
  throw new DocumentFlaw(`no new value was found for the "${idField}" of an item`);
}
