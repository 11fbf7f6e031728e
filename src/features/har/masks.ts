import { ANY_MASK, isMask, MASK } from '../../http/masking/names';
import { isBlank } from '../../http/masking/secret-values';

/** In JSON, a mask in quotes may stand for a number. */
const HOLE = new RegExp(`"${ANY_MASK.source}"|${ANY_MASK.source}`);

/** The one of these masked texts that a value would have been recorded as, or else the value. */
export function asMasked(value: unknown, texts: Set<string>): unknown {
  if (typeof value !== 'string') return texts.has(MASK) && !isBlank(value) ? MASK : value;
  if (texts.has(value)) return value;
  if (texts.has(MASK) && fillsMask(value)) return MASK;
  return [...texts].find((text) => fitsMasked(value, text)) ?? value;
}

/** Another mask stands for another secret. */
function fillsMask(text: string): boolean {
  const value = text.replace(/^"(.*)"$/s, '$1');
  return !isBlank(value) && !isMask(value);
}

/** `spans` says whether a mask may stand for a text, beyond that it is not blank. */
export function fitsMasked(value: string, masked: string, spans = (_text: string): boolean => true): boolean {
  const [first = '', ...rest] = masked.split(HOLE);
  const masks = masked.match(new RegExp(HOLE, 'g')) ?? [];
  if (!value.startsWith(first)) return false;
  let at = first.length;
  for (const [index, part] of rest.entries()) {
    const end = index === rest.length - 1 ? value.length - part.length : value.indexOf(part, at);
    if (end < at || !value.startsWith(part, end)) return false;
    const text = value.slice(at, end);
    if (text !== masks[index] && !(fillsMask(text) && spans(text))) return false;
    at = end + part.length;
  }
  return true;
}
