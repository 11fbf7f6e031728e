import { MAX_NESTING, PastLimit, tooDeep } from '../../../contracts/limits';

const MAX_OBJECTS = 10_000;
const MORE_FOR_EACH_GIVEN = 100;

/** How many objects one result may have generated. Each list has two rows, so each level of lists doubles them. */
export class Budget {
  #left = MAX_OBJECTS;

  /** `path` is that of the object, joined by dots. */
  spend(path: string, isGiven: boolean): void {
    if (path.split('.').length > MAX_NESTING) throw tooDeep();
    if (isGiven && path) this.#left += MORE_FOR_EACH_GIVEN;
    if (this.#left-- > 0) return;
    throw new PastLimit(
      `The result would have more than the limit of ${MAX_OBJECTS} generated objects, as each nested list doubles it. ` +
        'Mock the operation with network.graphql(), and give [] for a list where it is to end.',
    );
  }
}
