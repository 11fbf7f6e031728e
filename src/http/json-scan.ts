import { parseJson } from './json';

/** Where a value stands in a JSON text. `path` holds the keys and indexes that lead to it. */
export interface JsonSpan {
  path: string[];
  start: number;
  end: number;
}

const OPENING = /[{[]|"[^"\\\n]{1,200}"\s*:/g;
const SCALAR = /-?\d[\d.eE+-]*|true|false|null/y;
const SPACE = /\s*/y;
const MAX_DEPTH = 500;

/**
 * Visits each JSON value in a text, a container after its members. The text may hold several documents, have other text
 * around them or be cut short: what is broken ends where the fault is, and the search goes on from there.
 */
export function scanJson(text: string, visit: (span: JsonSpan) => void): void {
  let at = 0;
  const skipSpace = (): string | undefined => {
    SPACE.lastIndex = at;
    SPACE.test(text);
    at = SPACE.lastIndex;
    return text[at];
  };
  const skip = (character: string): boolean => {
    if (skipSpace() !== character) return false;
    at++;
    return true;
  };

  const members = (path: string[], isArray: boolean): boolean => {
    const closer = isArray ? ']' : '}';
    for (let index = 0; !skip(closer); index++) {
      if (index > 0 && !skip(',')) return false;
      let key = String(index);
      if (!isArray) {
        if (skipSpace() !== '"') return false;
        const start = at;
        at = endOfString(text, at);
        key = readString(text.slice(start, at));
        if (!skip(':')) return false;
      }
      if (!value([...path, key])) return false;
    }
    return true;
  };

  const value = (path: string[]): boolean => {
    const first = skipSpace();
    const start = at;
    let isWhole = true;
    if (first === '"') {
      at = endOfString(text, at);
    } else if (first === '{' || first === '[') {
      at++;
      isWhole = path.length < MAX_DEPTH && members(path, first === '[');
    } else {
      SCALAR.lastIndex = at;
      if (!SCALAR.test(text)) return false;
      at = SCALAR.lastIndex;
    }
    visit({ path, start, end: at });
    return isWhole;
  };

  for (;;) {
    OPENING.lastIndex = at;
    const found = OPENING.exec(text);
    if (!found) return;
    at = found.index;
    if (found[0].length > 1) members([], false);
    else value([]);
  }
}

/** The index after a string's closing quote. One that never closes ends with its line. */
function endOfString(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === '"') return at + 1;
    else if (text[at] === '\n') return at;
  }
  return text.length;
}

/** The value of a string literal, which may be cut short. */
export function readString(literal: string): string {
  if (!literal.includes('\\')) return literal.slice(1).replace(/"$/, '');
  const read = parseJson(literal) ?? parseJson(`${literal.replace(/\\(u[\da-f]{0,3})?$/i, '')}"`);
  return typeof read === 'string' ? read : literal.slice(1);
}
