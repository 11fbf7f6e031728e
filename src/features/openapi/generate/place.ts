import type { JsonSchema } from '../schema/json-schema';

/** Where in a sample a value goes. */
export interface Place {
  /** The name of its field. */
  name: string;
  path: string;
  depth: number;
  variant: number;
  /** The object schemas that it lies within. */
  within: JsonSchema[];
  isNeeded: boolean;
}

export const TOP: Place = { name: '', path: 'json', depth: 0, variant: 0, within: [], isNeeded: true };

export function placeIn(place: Place, key: string | number, isNeeded = true): Place {
  return typeof key === 'number'
    ? { ...place, path: `${place.path}[${key}]`, variant: place.variant + key, isNeeded }
    : { ...place, path: `${place.path}.${key}`, name: key, depth: place.depth + 1, isNeeded };
}
