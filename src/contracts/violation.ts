import { closest, distance } from 'fastest-levenshtein';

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
}

export function linesOf(violations: Violation[]): string[] {
  return [...new Set(violations.map(({ path, problem }) => `${path} ${problem}`.trim()))];
}

/** The end of a sentence about a name that is not among the known ones. */
export function didYouMean(name: string, known: string[]): string {
  const near = known.length > 0 ? closest(name, known) : undefined;
  return near && distance(name, near) <= Math.max(2, name.length / 3) ? `. Did you mean "${near}"?` : '';
}
