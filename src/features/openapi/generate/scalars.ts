import RandExp from 'randexp';
import { plausibleNumber, plausibleText } from '../../../contracts/plausible';
import type { Shape } from '../schema/shape';

// Each of these gives guesses, best first, and leaves it to the validator to judge them.

const PATTERN_TRIES = 150;
/** A longer text is not made. */
export const MAX_TEXT = 100_000;

/** Repeats multiply, so `((a{999}){999}){999}` would fill the memory. */
const MAX_DRAWS = 3 * MAX_TEXT;

export function* numbersFor(shape: Shape, name: string, variant: number, isWhole: boolean): Generator<number> {
  const low = Math.max(...shape.all('minimum'), ...shape.all('exclusiveMinimum'));
  const high = Math.min(...shape.all('maximum'), ...shape.all('exclusiveMaximum'));
  const usual = plausibleNumber(name, variant);
  const wish = usual < low ? low + variant : usual > high ? Math.max(high - variant, low) : usual;
  const step = [...new Set(shape.all('multipleOf'))].reduce((product, one) => product * one, 1);
  const tidy = (value: number): number => (Number.isInteger(value) ? value + 0 : Number(value.toPrecision(12)));
  if (!isWhole) yield tidy(wish);
  for (const unit of [...shape.all('multipleOf'), step]) {
    for (let distance = 0; distance <= (Number.isInteger(unit) ? 2 : 100); distance++) {
      for (const sign of [1, -1]) yield tidy((Math.round(wish / unit) + distance * sign) * unit);
    }
  }
  if (Number.isFinite(high - low)) yield low + (high - low) / (variant + 2);
}

export function* textsFor(shape: Shape, name: string, variant: number, onTooLong: () => void): Generator<string> {
  const min = Math.max(0, ...shape.all('minLength'));
  const max = Math.min(...shape.all('maxLength'));
  if (min > MAX_TEXT) return onTooLong();
  const text = plausibleText(name, shape.all('format'), variant);
  const lengthened = text.includes('@') ? text.padStart(min, 'a') : text.padEnd(min, 'x');
  if (lengthened.length <= max || !text.includes('@')) yield lengthened.slice(0, max);
  yield String(variant + 1).padStart(min, '0');
  yield `${'a'.repeat(Math.max(min - 6, 1))}@b.test`;
  for (const regex of shape.all('regex')) {
    for (const match of matchesOf(regex, min, variant, onTooLong))
      yield* new Set([match, match.slice(0, max), match.padEnd(min, match.at(-1) ?? 'a')]);
  }
  yield* ['a:b', ''];
}

function* matchesOf(
  { source, flags }: RegExp,
  minLength: number,
  variant: number,
  onTooLong: () => void,
): Generator<string> {
  let seed = variant + 1;
  const plain = source
    .replace(/\\p\{(\w+)\}/g, (_all, kind: string) =>
      kind.startsWith('N') ? '1' : /^(Lu|Upper)$/.test(kind) ? 'A' : 'a',
    )
    .replace(/\\p\{Script=\w+\}/g, (script) => new RegExp(script, 'u').exec('aαя中あア한אاअก')?.[0] ?? 'a');
  let work = 0;
  for (let attempt = 0; attempt < PATTERN_TRIES && work <= MAX_DRAWS; attempt++) {
    try {
      const maker = new RandExp(plain, flags.replace('u', ''));
      maker.max = Math.max(6, minLength);
      maker.randInt = (from, to) => {
        // It draws each character, and each number of repeats, of which `from` is the least.
        work += 1 + from;
        if (work > MAX_DRAWS) throw new RangeError('The text is too long.');
        seed = (seed * 48_271) % 2_147_483_647;
        return from + (seed % Math.min(to - from + 1, MAX_TEXT));
      };
      // Letters and digits look best, so punctuation and then the rest of Unicode are let in only if those fail.
      if (attempt < 5) maker.defaultRange.subtract(32, 47).subtract(58, 64).subtract(91, 96).subtract(123, 126);
      if (attempt > PATTERN_TRIES - 10) maker.defaultRange.add(160, 0xd7ff);
      const match = maker.gen();
      if (match && match.length <= MAX_TEXT) yield match;
    } catch {
      // It cannot read every pattern, and an empty choice of characters is an error.
    }
  }
  if (work > MAX_DRAWS) onTooLong();
}
