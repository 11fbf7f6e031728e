/** How many objects and lists may lie within one another. Deeper ones could overflow the stack. */
export const MAX_NESTING = 200;

/** Work that is refused for its size, though nothing may be wrong with the value or its schema. */
export class PastLimit extends Error {}

export function refuseIfTooDeep(value: unknown, levelsLeft = MAX_NESTING): void {
  if (typeof value !== 'object' || value === null) return;
  if (levelsLeft === 0) throw tooDeep();
  for (const inner of Object.values(value)) refuseIfTooDeep(inner, levelsLeft - 1);
}

export function tooDeep(): PastLimit {
  return new PastLimit(`a value is nested deeper than the limit of ${MAX_NESTING} levels`);
}
