import { createContext, Script } from 'node:vm';
import { PastLimit } from '../../../contracts/limits';

/** Timer: for a document's `pattern` to match one text. The check then fails, and names the pattern. */
const MAX_MILLISECONDS = 1000;
/** A match that cannot take more steps than this is not watched, as watching starts a thread. */
const SAFE_STEPS = 1e7;
const REPEATED_GROUP = /\)[*+{]/;
const SEPARATED_GROUP = /(?<!\\)\((?:\?:)?([-_,: ]|\\[./])?(\[[^\]\\]*\]|\\[dw])[*+]([-_,: ]|\\[./])?\)(?=[*+{])/g;
const CHOICE = /[*+|]|(?<!\()\?|\{\d*,/g;

const sandbox: { test?: () => boolean } = createContext({});
const runTest = new Script('test()');
/** The last text that each pattern was watched on. A check comes back to a value several times. */
const lastWatched = new WeakMap<RegExp, { text: string; result: boolean | PastLimit }>();
const bounds = new WeakMap<RegExp, (length: number) => number>();
const compiled = new Map<string, RegExp>();

/** `regex.test(text)`, given up if it backtracks without end, as `(a+)+$` does. Only `node:vm` can stop a match. */
export function matches(regex: RegExp, text: string): boolean {
  if (mostSteps(regex, text) < SAFE_STEPS) return regex.test(text);
  let last = lastWatched.get(regex);
  if (last?.text !== text) lastWatched.set(regex, (last = { text, result: watch(regex, text) }));
  if (last.result instanceof PastLimit) throw last.result;
  return last.result;
}

/** The same for a key of `patternProperties`. */
export function matchesKey(source: string, name: string): boolean {
  if (!compiled.has(source)) compiled.set(source, new RegExp(source, 'u'));
  return matches(compiled.get(source)!, name);
}

function mostSteps(regex: RegExp, { length }: string): number {
  if (!bounds.has(regex)) bounds.set(regex, boundOf(regex));
  return bounds.get(regex)!(length);
}

function boundOf({ source, flags }: RegExp): (length: number) => number {
  // A separator that its parts cannot hold leaves one way to split a text, as in a slug's `(-[a-z]+)*`.
  const plain = source.replace(SEPARATED_GROUP, (group, before?: string, part = '', after?: string) => {
    const separator = (before ?? after)?.at(-1);
    return separator && !new RegExp(part, flags).test(separator) ? 'x' : group;
  });
  const choices = plain.match(CHOICE)?.length ?? 0;
  if (REPEATED_GROUP.test(plain)) return (length) => (choices + 1) ** length;
  return (length) => length ** (plain.startsWith('^') ? choices : choices + 1);
}

function watch(regex: RegExp, text: string): boolean | PastLimit {
  sandbox.test = () => regex.test(text);
  try {
    return runTest.runInContext(sandbox, { timeout: MAX_MILLISECONDS });
  } catch {
    return new PastLimit(
      `the pattern ${regex} needs more than the limit of ${MAX_MILLISECONDS} ms for a text of ${text.length} characters`,
    );
  }
}
