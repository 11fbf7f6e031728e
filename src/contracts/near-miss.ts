import { closest, distance } from 'fastest-levenshtein';
import { wordsOf } from './plausible';

/** The end of a sentence about a name that is not among the known ones. */
export function didYouMean(name: string, known: string[]): string {
  const near = known.length > 0 ? closest(name, known) : undefined;
  return near && distance(name, near) <= Math.max(2, name.length / 3) ? `. Did you mean "${near}"?` : '';
}

/**
 * Whether a name is a declared one with a slip in it. This fails a test, so it is stricter than a suggestion: `_` is not
 * taken for `q`, nor `line2` for `line1`, `date` for `data` or `createdBy` for `createdAt`.
 */
export function isNearMiss(name: string, declared: string, areBothSent: boolean): boolean {
  // Many servers read `ids[]` as `ids`, and `_id` or `_page` is a name of its own.
  if (/[[\]]/.test(name + declared) || /^[_$]/.test(name) !== /^[_$]/.test(declared)) return false;
  if (name.replace(/\D/g, '') !== declared.replace(/\D/g, '')) return false;
  const [sent, meant] = [wordsOf(name), wordsOf(declared)];
  const [a, b] = [sent.replaceAll(' ', ''), meant.replaceAll(' ', '')];
  if (b === '') return false;
  const differsByPlural = a === `${b}s` || `${a}s` === b;
  // Whoever sends `user` beside `users` means two things.
  if (a === b || differsByPlural) return b.length > 1 && !areBothSent;
  if (b.length < 4) return b.length === 3 && isSwap(a, b);
  if (isSwap(a, b)) return true;
  const [word, otherWord] = differingPart(sent.split(' '), meant.split(' '));
  const edits = distance(a, b);
  if (edits === 2) return otherWord.length >= 7 && word[0] === otherWord[0];
  if (edits > 2) return false;
  // One letter makes a short word another word, as with `page` and `age`, or `min` and `mix`.
  if (otherWord.length >= 5) return true;
  return word.length !== otherWord.length && word[0] === otherWord[0];
}

/** Whether two letters that stand together have changed places. */
function isSwap(a: string, b: string): boolean {
  const at = [...a].findIndex((letter, index) => letter !== b[index]);
  return at >= 0 && a.slice(0, at) + a[at + 1] + a[at] + a.slice(at + 2) === b;
}

function differingPart(words: string[], others: string[]): [string, string] {
  const without = (all: string[], shared: string[]): string => all.filter((word) => !shared.includes(word)).join('');
  return [without(words, others), without(others, words)];
}
