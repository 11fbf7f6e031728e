import { wordsOf } from '../../../contracts/plausible';
import type { Operation } from '../document/operation';
import { handlesOf } from '../query/row-fields';
import type { Item, Parent } from './item';
import { type Kind, nounOf } from './kinds';

/** `values` are those of the first parameters of the operation's path. */
export function parentsIn({ path }: Operation, values: string[], kind: Kind): Parent[] {
  const pieces = path.skeleton.split('{}');
  return values.map((value, index) => {
    const own = `${pieces.slice(0, index + 1).join('{}')}{}`;
    const name = path.names[index]!;
    // The `{owner}` of `/repos/{owner}/{repo}` is half of a name.
    const isHalf = pieces[index + 1] === '/' && index + 2 < pieces.length;
    const spellings = isHalf ? [] : [wordsOf(name), `${nounOf(own)} id`, nounOf(own)];
    const candidates = kind.names.filter(
      (one) => one !== kind.idField && !/^(id|name|slug|key|number)$/.test(wordsOf(one)),
    );
    const field = spellings.flatMap((words) => candidates.filter((one) => wordsOf(one) === words))[0];
    return { path: own, name, value, field };
  });
}

/** Whether an item lies under all of these. Undefined if nothing tells: it was made elsewhere, and names no parent. */
export function liesUnder(item: Item, parents: Parent[]): boolean | undefined {
  const answers = parents.map((parent) => liesUnderOne(item, parent));
  if (answers.includes(false)) return false;
  return answers.includes(undefined) ? undefined : true;
}

function liesUnderOne({ parents, fields, given }: Item, { path, value, field }: Parent): boolean | undefined {
  if (parents === 'any') return true;
  const own = parents.find((parent) => parent.path === path);
  if (own) return own.value === value;
  if (field === undefined) return undefined;
  const named = fields[field] ?? undefined;
  if (named === undefined) return false;
  return typeof named === 'object' && !given.has(field) ? undefined : handlesOf(named).includes(value);
}

/** The fields by which an item under these parents names them. */
export function parentFields(parents: Parent[]): Record<string, string> {
  return Object.fromEntries(parents.flatMap(({ field, value }) => (field === undefined ? [] : [[field, value]])));
}
