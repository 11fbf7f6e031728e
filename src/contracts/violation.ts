/** One way in which a request or a response breaks its document or schema. */
export interface Violation {
  /** Such as `json.items[0].id`. It is empty for the message as a whole. */
  path: string;
  /** The rule that was broken. */
  keyword: string;
  /** In words that follow the path, with secrets masked. */
  problem: string;
  /** Set where the rule could not be applied, so that nothing is known. */
  isUnchecked?: boolean;
  /** Set for an undeclared name that is a declared one with a slip in it. */
  isNearMiss?: boolean;
}

export function linesOf(violations: Violation[]): string[] {
  return [...new Set(violations.map(({ path, problem }) => `${path} ${problem}`.trim()))];
}
