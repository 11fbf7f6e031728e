import { matches } from './pattern-limit';

const FLAGS = /^\^?\(\?([a-zA-Z]+)\)/;
const ESCAPE = /^\\(?:Q[^]*?(?:\\E|$)|[pPxu]\{[^}]*\}|[pP][A-Z]|[^])/u;
const GROUP = /^\(\?(?:P?<\w+>|'\w+'|P=\w+\)|#[^)]*\))/;
const CLASS =
  /^\[(?:\^?\](?=[^[\]]*\])|\^\](?![*+?{])(?=.*\])|\](?=.*\])|\^)?(?:\[:\w+:\]|\\Q[^]*?\\E|\\[^]|[^\]\\])*\]/u;
/** Java's intersections and nested classes, and .NET's subtractions, which JavaScript would read as something else. */
const CLASS_ALGEBRA = /(?<!\\)&&(?!\])|(?<!\\)\[(?!:)[^[\]]*(?<!\\)\]$/;

const NAMED_CLASSES: Record<string, string> = {
  alnum: 'a-zA-Z0-9',
  alpha: 'a-zA-Z',
  ascii: '\\x00-\\x7f',
  blank: ' \\t',
  cntrl: '\\x00-\\x1f\\x7f',
  digit: '0-9',
  graph: '\\x21-\\x7e',
  lower: 'a-z',
  print: '\\x20-\\x7e',
  punct: '\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e',
  space: '\\s',
  upper: 'A-Z',
  word: '\\w',
  xdigit: '0-9a-fA-F',
};
const ANCHORS: Record<string, string> = { A: '^', Z: '$', z: '$' };
const WORD = '\\p{L}\\p{M}\\p{N}\\p{Pc}';
/** The escapes that take more in Python, Java or .NET than in JavaScript. */
const WIDER: Record<string, string> = {
  w: WORD,
  d: '\\p{Nd}',
  s: '\\s\\x1c-\\x1f\\x85',
  v: '\\n-\\r\\x85\\u2028\\u2029',
};
const WIDER_OUTSIDE_A_CLASS: Record<string, string> = {
  Z: '(?=\\n?$)',
  W: `[^${WORD}]`,
  b: `(?:(?<=[${WORD}])(?![${WORD}])|(?<![${WORD}])(?=[${WORD}]))`,
};
const JS_CLASS = /\[(?:\\.|[^\]\\])*\]/g;
const LETTERS = [...'abcdefghijklmnopqrstuvwxyz'].flatMap((letter) => [letter, letter.toUpperCase()]);
const CONTROLS: Record<string, string> = { a: '\\x07', e: '\\x1b' };

/**
 * A document's `pattern`, which was often written for Python, Java or .NET, or for an older JavaScript.
 * Undefined if its meaning cannot be kept.
 */
export function compilePattern(pattern: string): RegExp | undefined {
  const [lead = '', letters = ''] = FLAGS.exec(pattern) ?? [];
  if (/[^ismx]/.test(letters)) return undefined;
  const source = translate((lead.startsWith('^') ? '^' : '') + pattern.slice(lead.length), letters);
  if (source === undefined) return undefined;
  const flags = letters.replace('x', '');
  if (/\\[pPu]\{/.test(source)) return compile(source, `${flags}u`);
  // .NET reads an emoji as two surrogates, so a range that spans those takes it.
  const takesSurrogates = source
    .match(JS_CLASS)
    ?.some((set) => /^\[(?!\^).*\\u[d-f]/i.test(set) && compile(set, '')?.test('\ud83d'));
  return (takesSurrogates ? undefined : compile(source, `${flags}u`)) ?? compile(source, flags);
}

/** Whether a text that JavaScript's reading of a pattern refuses would pass in another dialect. */
export function passesElsewhere(pattern: string, text: string): boolean {
  const widened = pattern.replace(new RegExp(`\\\\.|${JS_CLASS.source}`, 'g'), (token) => {
    if (token.startsWith('[^')) return token;
    if (token[0] === '[') return token.replace(/\\(.)/g, (escaped, letter: string) => WIDER[letter] ?? escaped);
    const letter = token[1]!;
    return WIDER[letter] ? `[${WIDER[letter]}]` : (WIDER_OUTSIDE_A_CLASS[letter] ?? token);
  });
  const regex = compilePattern(widened);
  return regex !== undefined && matches(regex, text);
}

/** The same for a key of `patternProperties`, as the source of a Unicode RegExp with no other flag. */
export function unicodePattern(pattern: string): string | undefined {
  const regex = compilePattern(pattern);
  if (regex?.flags === 'iu') return inEitherCase(regex.source);
  return regex?.flags === 'u' ? regex.source : undefined;
}

function inEitherCase(source: string): string {
  const tokens = /\\[pPu]\{[^}]*\}|\\k<\w+>|\\u\w{4}|\\x\w\w|\\.|\(\?<\w+>|\[(?:\\.|[^\]\\])*\]|\p{L}/gu;
  return source.replace(tokens, (token) => {
    if (/^[\\(]/.test(token)) return token;
    if (token[0] !== '[') return `[${token.toLowerCase()}${token.toUpperCase()}]`;
    const set = new RegExp(token, 'iu');
    return `(?:[${LETTERS.filter((letter) => set.test(letter)).join('')}]|(?![a-zA-Z])${token})`;
  });
}

function compile(source: string, flags: string): RegExp | undefined {
  try {
    return new RegExp(source, flags);
  } catch {
    return undefined;
  }
}

function translate(pattern: string, flags: string): string | undefined {
  let source = '';
  for (let rest = pattern; rest;) {
    const [token] = ESCAPE.exec(rest) ?? CLASS.exec(rest) ?? GROUP.exec(rest) ?? /^\{\d*,?\d*\}|^[^]/u.exec(rest)!;
    rest = rest.slice(token.length);
    if (flags.includes('x') && /^[\s#]$/.test(token)) {
      if (token === '#') rest = rest.replace(/.*/, '');
      continue;
    }
    if (flags.includes('m') && /^\\[AZz]$/.test(token)) return undefined;
    const piece = token.length > 1 && token[0] === '[' ? characterClass(token, rest) : outsideClass(token);
    if (piece === undefined) return undefined;
    source += piece;
  }
  return source;
}

function outsideClass(token: string): string | undefined {
  if (token[0] === '\\') return ANCHORS[token.slice(1)] ?? escape(token, false);
  if (/^([{}\]]|\{,?\})$/.test(token)) return token.replace(/[{}\]]/g, '\\$&');
  if (token.startsWith('(?#')) return '';
  return token
    .replace(/^\{,/, '{0,')
    .replace(/^\(\?P=(\w+)\)/, '\\k<$1>')
    .replace(/^\(\?(?:P<|')(\w+)./, '(?<$1>');
}

function characterClass(token: string, after: string): string | undefined {
  const [, start = '', inside = ''] = /^(\[\^?)([^]*)\]$/.exec(token)!;
  const closesAgain = /^(?:\\[^]|\[[^\]]*\]|[^[\]\\])*\]/.test(after);
  if (CLASS_ALGEBRA.test(closesAgain ? `${inside}]` : inside)) return undefined;
  const pieces: (string | undefined)[] = [];
  let [wasSet, rest] = [false, inside];
  while (rest) {
    const [piece, posix] = ESCAPE.exec(rest) ?? /^\[:(\w+):\]|^[^]/u.exec(rest)!;
    rest = rest.slice(piece.length);
    // No range starts or ends at a set, so the dash of `[\w-.]` is itself.
    if (piece === '-' && rest && pieces.length > 0 && (wasSet || /^\\[dswp]/i.test(rest))) pieces.push('\\-');
    else if (posix) pieces.push(NAMED_CLASSES[posix]);
    else pieces.push(piece[0] === '\\' ? escape(piece, true) : piece.replace(']', '\\]'));
    wasSet = /^(\\[dswp]|\[:)/i.test(piece);
  }
  return pieces.includes(undefined) ? undefined : `${start}${pieces.join('')}]`;
}

function escape(token: string, isInClass: boolean): string | undefined {
  const [letter = ''] = token.slice(1);
  if (letter === 'Q') return token.replace(/^\\Q|\\E$/g, '').replace(/[^\w\P{ASCII}]/gu, hexOf);
  if (/^p$/i.test(letter)) return property(token.slice(2).replace(/[{}]/g, ''), letter, isInClass);
  if (token.startsWith('\\x{')) return token.replace('x', 'u');
  if (/[a-z]/i.test(letter)) return /[bBcdDfknrsStuvwWx]/.test(letter) ? token : CONTROLS[letter];
  // A Unicode RegExp refuses a needless escape, such as `\_`.
  return /[\d\\^$.*+?()[\]{}|/]/.test(letter) || (isInClass && letter === '-') ? token : letter;
}

function hexOf(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
}

function property(name: string, letter: string, isInClass: boolean): string | undefined {
  // JavaScript has these three too, but they come from Java, where they are ASCII.
  if (!/^(Alpha|Lower|Upper)$/.test(name) && compile(`\\p{${name}}`, 'u')) return `\\${letter}{${name}}`;
  const ascii = NAMED_CLASSES[name.toLowerCase()];
  if (ascii && !isInClass) return `[${letter === 'P' ? '^' : ''}${ascii}]`;
  if (ascii) return letter === 'p' ? ascii : undefined;
  const bare = name.replace(/^Is/, '');
  return [bare, `Script=${bare}`].map((one) => `\\${letter}{${one}}`).find((source) => compile(source, 'u'));
}
