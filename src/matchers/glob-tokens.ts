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

/**
 * Gives each character one spelling: plain if it is ASCII, and otherwise encoded. What would change the URL's
 * structure if it were plain stays encoded: `/`, `?`, `%`, and in the query `&`.
 */
export function plainSpelling(text: string, startsInQuery = false): string {
  if (!text.includes('%')) return text;
  const queryAt = startsInQuery ? 0 : text.indexOf('?');
  return text.replace(/%([\da-f]{2})?/gi, (escape, hex: string | undefined, index: number) => {
    if (!hex) return '%25';
    const character = String.fromCharCode(parseInt(hex, 16));
    const structural = '/?%'.includes(character) || (character === '&' && queryAt >= 0 && index >= queryAt);
    return structural || character > '\x7f' ? escape.toUpperCase() : character;
  });
}

export function inPlainSpelling(tokens: Token[], startsInQuery = false): Token[] {
  let inQuery = startsInQuery;
  return tokens.map((token) => {
    if (token.kind === 'choice')
      return { ...token, options: token.options.map((one) => inPlainSpelling(one, inQuery)) };
    if (token.kind !== 'text') return token;
    const text = plainSpelling(token.text, inQuery);
    inQuery ||= text.includes('?');
    return { ...token, text };
  });
}

/** The same tokens without a slash that the glob itself ends in. */
export function withoutLastSlash(tokens: Token[]): Token[] {
  const last = tokens.at(-1);
  const rest = tokens.slice(0, -1);
  if (last?.kind === 'text') return [...rest, { ...last, text: last.text.replace(/\/$/, '') }];
  if (last?.kind === 'choice') return [...rest, { ...last, options: last.options.map(withoutLastSlash) }];
  return last?.kind === 'folders' || last?.kind === 'optional-folders' ? [...rest, { kind: 'anything' }] : tokens;
}
