import { escapeGlob } from '../../../matchers/glob-tokens';

/** A path of the document, such as `/pets/{id}`. */
export class PathTemplate {
  readonly text: string;
  readonly names: string[];
  /** Of two templates that fit a path, the one that sorts first by this is meant. */
  readonly rank: string;
  /** The names, and any values, in the query or fragment by which some documents tell operations on one path apart. */
  readonly marks: [name: string, value: string][];
  /** It without those, a last slash and the names of its parameters. */
  readonly skeleton: string;
  readonly endsInSlash: boolean;
  readonly #pieces: string[];
  readonly #start: string;

  constructor(text: string) {
    this.text = text;
    const [whole = '', tail = ''] = text.split(/[?#](?![^{]*\})(.*)/s);
    const path = whole.replace(/\/$/, '');
    this.marks = [...new URLSearchParams(tail.replaceAll('#', '&').replace(/\{.*?\}/g, ''))];
    this.skeleton = path.replace(/\{[^}]+\}/g, '{}');
    this.endsInSlash = whole.endsWith('/');
    this.#pieces = path.split(/\{([^}]+)\}/);
    this.#start = /^[\w/.-]*/.exec(this.#pieces[0]!)![0];
    this.names = this.#pieces.filter((_piece, index) => index % 2 === 1).map(plainName);
    this.rank =
      path
        .split('/')
        .map((segment) => (/^\{[^}]*\}$/.test(segment) ? 2 : Number(segment.includes('{'))))
        .join('') + `3${9999 - this.skeleton.length}`;
  }

  mayFit(path: string): boolean {
    return path.startsWith(this.#start);
  }

  /** `spans` says whether a parameter may hold slashes. */
  toRegExp(spans: (name: string) => boolean): RegExp {
    const source = this.#pieces.map((piece, index) => {
      if (index % 2 === 1) return plainName(piece) !== piece || spans(piece) ? '(.+?)' : '([^/]+)';
      return [...piece].map((character) => (/[\w/-]/.test(character) ? character : eitherSpelling(character))).join('');
    });
    return new RegExp(`^${source.join('')}/?$`);
  }

  /** The longest run of plain text. */
  get literal(): string {
    const runs = this.#pieces.filter((_piece, index) => index % 2 === 0).flatMap((piece) => piece.split(/[^\w/.-]/));
    return runs.reduce((longest, run) => (run.length > longest.length ? run : longest), '').replace(/\/$/, '');
  }

  /** The same with a star for each parameter. */
  get glob(): string {
    return this.#pieces.map((piece, index) => (index % 2 === 1 ? '*' : escapeGlob(piece))).join('');
  }
}

/** `{+path}`, `{path+}` and `{path*}` are how various tools mark one that spans segments. */
function plainName(name: string): string {
  return name.replace(/^\+|[+*]$/g, '');
}

function eitherSpelling(character: string): string {
  const encoded = [...Buffer.from(character)].map((byte) => byte.toString(16).padStart(2, '0'));
  const anyCase = encoded
    .map((hex) => `%${hex.replace(/[a-f]/g, (digit) => `[${digit}${digit.toUpperCase()}]`)}`)
    .join('');
  return `(?:${character.replace(/[.*+?^$()[\]{}|\\]/, '\\$&')}|${anyCase})`;
}
