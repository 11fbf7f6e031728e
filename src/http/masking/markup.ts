import { secrecyOf } from './names';
import { isSecretMember, isSecretPair, siblingsOf } from './secret-values';

/** Gives a value's mask, or undefined if it is no secret. */
type Judge = (name: string, value: string, isUsuallySecret: boolean) => string | undefined;

const FIELD = /<(?:input|meta)\b[^<>]*>/gi;
const FIELD_NAME = /\sname=["']?([^"'\s>]+)/i;
const FIELD_VALUE = /(\s(?:value|content)=(["']))(.*?)(?=\2)/i;
const ELEMENT = /(<(?:\w+:)?([\w-]+)(?:\s[^<>]*)?>)([^<>]+)(?=<\/)/g;
/** As in `login(password: "…")`. */
const ARGUMENT = /([(,{\s](\w+)\s*:\s*")([^"\\\n]*(?:\\.[^"\\\n]*)*)(?=")/g;
/** As in Inertia's `data-page`. */
const JSON_ATTRIBUTE = /(?<==")[{[]+(&quot;|&#0?34;)[^"]*/g;

/** Has `mask` rewrite the JSON that the attributes of HTML hold. */
export function maskJsonAttributes(html: string, mask: (json: string) => string): string {
  return html.replace(JSON_ATTRIBUTE, (value, quote: string) =>
    mask(value.replaceAll(quote, '"')).replaceAll('"', quote),
  );
}

/** Masks the fields of an HTML form, the elements of XML, and the arguments that a GraphQL document spells out. */
export function maskMarkup(text: string, judge: Judge): string {
  const named = (whole: string, lead: string, name: string, value: string): string => {
    const mask = judge(name, value, secrecyOf(name) !== undefined && isSecretMember([name], value, () => []));
    return mask === undefined ? whole : lead + mask;
  };
  if (/^\s*(mutation|query|subscription)\b/.test(text)) return text.replace(ARGUMENT, named);
  if (!text.includes('<')) return text;

  const nameOf = (tag: string): string => FIELD_NAME.exec(tag)?.[1] ?? '';
  const siblings = siblingsOf(() => (text.match(FIELD) ?? []).map(nameOf));
  const field = (tag: string): string =>
    tag.replace(FIELD_VALUE, (whole, lead: string, _quote, value: string) => {
      const mask = judge(nameOf(tag), value, isSecretPair(nameOf(tag), value, siblings));
      return mask === undefined ? whole : lead + mask;
    });
  return text.replace(FIELD, field).replace(ELEMENT, named);
}
