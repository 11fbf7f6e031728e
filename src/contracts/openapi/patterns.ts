import { formatValue } from '../../http/masking/format-value';
import { DocumentFlaw } from './references';

/** A document's `pattern`, which was often written for another language or an older JavaScript. */
export function compilePattern(pattern: string): RegExp {
  const [, caseless, rest = ''] = /^(\(\?i\))?(.*)$/s.exec(pattern)!;
  const source = rest.replace(/^\\A/, '^').replace(/(?<!\\)\\[zZ]$/, '$');
  for (const flags of ['u', '']) {
    try {
      return new RegExp(source, flags + (caseless ? 'i' : ''));
    } catch {
      // A Unicode RegExp refuses a needless escape, such as `\_`.
    }
  }
  throw new DocumentFlaw(`the pattern ${formatValue(pattern)} is not a valid regular expression`);
}

/** The same for a key of `patternProperties`, which the validator compiles as Unicode itself. */
export function unicodePattern(pattern: string): string {
  return compilePattern(pattern).source.replace(/\\([^\\^$.*+?()[\]{}|/\p{L}\d])/gu, (_escape, character: string) =>
    character === '-' ? '\\x2d' : character,
  );
}
