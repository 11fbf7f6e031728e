/**
 * Results by a rule and the value that it was put to. Each branch of a recursive union leads to the same children, so
 * without this the work would multiply at every level of a tree.
 */
export class PairCache<Result> {
  readonly #results = new Map<unknown, Map<unknown, Result>>();

  get(rule: unknown, value: unknown, compute: () => Result): Result {
    if (typeof value !== 'object' || value === null) return compute();
    let byRule = this.#results.get(value);
    if (!byRule) this.#results.set(value, (byRule = new Map()));
    if (!byRule.has(rule)) byRule.set(rule, compute());
    return byRule.get(rule) as Result;
  }
}
