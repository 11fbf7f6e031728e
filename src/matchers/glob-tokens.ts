export type Token =
  | { kind: 'text'; text: string }
  | { kind: 'param'; name: string }
  | { kind: 'choice'; options: Token[][] }
  /** `*`, `**`, `**` before a slash, and `**` between two slashes. */
  | { kind: 'star' | 'anything' | 'folders' | 'optional-folders' };

const LITERAL_BRACE = '. Write \\{ or \\} for a literal brace';
const LEXEME = /\\[^]|\*{2,}\/?|(?<=\/):[A-Za-z_]\w*(?=[/?,}]|$)|[^]/gu;

/** Reads Playwright's glob dialect, plus `:name` segments. */
export function tokenize(glob: string): Token[] {
  const root: Token[] = [];
  let options: Token[][] | undefined;
  const refuse = (cause: string): never => {
    throw new TypeError(`Invalid glob ${JSON.stringify(glob)}: ${cause}.`);
  };

  for (const { 0: lexeme, index } of upperCaseEscapes(glob).matchAll(LEXEME)) {
    const tokens = options?.at(-1) ?? root;
    if (lexeme === '{') {
      if (options) refuse(`braces cannot nest${LITERAL_BRACE}`);
      options = [[]];
      root.push({ kind: 'choice', options });
    } else if (lexeme === '}') {
      if (!options) refuse(`unbalanced "}"${LITERAL_BRACE}`);
      options = undefined;
    } else if (lexeme === ',' && options) {
      options.push([]);
    } else if (lexeme === '*') {
      tokens.push({ kind: 'star' });
    } else if (lexeme.startsWith('*')) {
      const folders = glob[index - 1] === '/' ? 'optional-folders' : 'folders';
      tokens.push({ kind: lexeme.endsWith('/') ? folders : 'anything' });
    } else if (lexeme.length > 1 && lexeme.startsWith(':')) {
      tokens.push({ kind: 'param', name: lexeme.slice(1) });
    } else {
      if (/\p{Surrogate}/u.test(lexeme)) refuse('it holds half of a surrogate pair');
      const text = lexeme.replace(/^\\(?=[^])/, '').replace(/[ "<>]|\P{ASCII}/u, encodeURIComponent);
      const last = tokens.at(-1);
      if (last?.kind === 'text') last.text += text;
      else tokens.push({ kind: 'text', text });
    }
  }
  if (options) refuse(`unbalanced "{"${LITERAL_BRACE}`);
  return root;
}

export function upperCaseEscapes(text: string): string {
  return text.includes('%') ? text.replace(/%[\da-f]{2}/gi, (escape) => escape.toUpperCase()) : text;
}

/** A glob that matches this text and nothing else. */
export function escapeGlob(text: string): string {
  return text.replace(/[\\*{}]|(?<=\/):/g, '\\$&');
}
