import { readString, scanJson } from '../json-scan';
import { labelOfPair, labelsOfVariables } from './labels';
import { keysIn } from './names';
import { isSecretMember, mayLeadToSecret, siblingsOf } from './secret-values';
import { isWording } from './wording';

export interface Edit {
  start: number;
  end: number;
  text: string;
}

interface Rules {
  isAnswer: boolean;
  overrule(path: string[]): boolean | undefined;
  /** The mask of a value that is a secret as a whole. */
  hide(value: string, path: string[]): string;
  /** Any other string, with the secrets inside it masked. */
  search(value: string, path: string[]): string;
}

/** A shorter number is a count or a flag. */
const LONG_NUMBER = /^\d{3,}$/;
/** No string without one of these can hold a secret inside it. */
const WORTH_A_SEARCH = /[{=@<(]|eyJ|[\w-]{16}/;
/** How far to each side of a value its object's other keys are looked for. */
const NEIGHBOURHOOD = 1000;

/** What to replace in the JSON that a text holds. Unless the user names them, flags and objects keep their shape. */
export function jsonEdits(text: string, rules: Rules): Edit[] {
  const edits: Edit[] = [];
  let variables: Map<string, string> | undefined;
  scanJson(text, ({ path, start, end }) => {
    const verdict = path.length > 0 ? rules.overrule(path) : undefined;
    const isString = text[start] === '"';
    const mayBeSecret = isString || /\d/.test(text[start]!);
    if (!(verdict ?? mayBeSecret)) return;
    const literal = text.slice(start, end);
    const value = isString ? readString(literal) : literal;

    const labelOf = (): string | undefined => {
      if (/^value$/i.test(path.at(-1) ?? '')) return labelOfPair(membersAround(text, start, end), value);
      if (path.at(-2) === 'variables') return (variables ??= labelsOfVariables(text)).get(path.at(-1)!);
      return undefined;
    };
    const isUsuallySecret = (): boolean => {
      if (!isString && !LONG_NUMBER.test(literal)) return false;
      const label = labelOf();
      const near = label ? [label] : path.slice(-4);
      if (!near.some(mayLeadToSecret)) return false;
      const names = near.flatMap(keysIn).filter((key) => !/^\d+$/.test(key));
      const siblings = siblingsOf(() => membersAround(text, start, end).map(([key]) => key));
      if (!isSecretMember(names, value, siblings)) return false;
      return !(rules.isAnswer && isWording(names, value));
    };
    let masked = value;
    if (verdict ?? isUsuallySecret()) masked = rules.hide(value, path);
    else if (isString && WORTH_A_SEARCH.test(value)) masked = rules.search(value, path);
    if (masked === value) return;
    // A container is visited after its members, whose edits it takes the place of.
    while ((edits.at(-1)?.start ?? -1) >= start) edits.pop();
    edits.push({ start, end, text: JSON.stringify(masked) });
  });
  return edits;
}

/** The members of the object that a value stands in, each with its value if that is a short string. */
function membersAround(text: string, start: number, end: number): [key: string, value: string | undefined][] {
  const before = text.slice(Math.max(0, start - NEIGHBOURHOOD), start);
  const opening = Math.max(before.lastIndexOf('{'), before.lastIndexOf('}'));
  const [after] = text.slice(end, end + NEIGHBOURHOOD).split(/[{}]/, 1);
  const members = `${before.slice(opening + 1)}""${after}`.matchAll(/"([\w-]+)"\s*:\s*(?:"([\w ./-]{1,100})")?/g);
  return [...members].map(([, key, value]) => [key!, value]);
}

export function applyEdits(text: string, edits: Edit[]): string {
  let result = '';
  let from = 0;
  for (const edit of edits) {
    result += text.slice(from, edit.start) + edit.text;
    from = edit.end;
  }
  return result + text.slice(from);
}
