import { isUtf8 } from 'node:buffer';
import { dispositionValue, multipartBoundary } from '../form';
import { decode } from '../urls';
import { applyEdits, type Edit, jsonEdits } from './json-edits';
import { maskJsonAttributes, maskMarkup } from './markup';
import { isSecretHeader, MASK, type Place } from './names';
import { isBlank, isSecretInQuery, isSecretMember, isSecretPair, JWT, SELF_EVIDENT, siblingsOf } from './secret-values';
import { isConnectionString, maskConnectionString, maskYaml } from './settings';
import { isWording } from './wording';

export interface MaskerOptions {
  /** Set for what a server sends. An app reads that, so it keeps its wording and a JWT's claims. */
  isAnswer?: boolean;
  /** The user's own say on whether a place holds a secret. Undefined leaves it to the usual rules. */
  overrule?(place: Place): boolean | undefined;
  /** Is told of each secret, and gives its mask. */
  hide?(secret: string, place: Place): string;
}

/** A text inside a text, such as JSON in a query value, is searched to this depth. */
const MAX_NESTING = 4;
const URL_IN_TEXT =
  /\b[a-z][a-z+]{1,11}:\/\/[^\s<>"'`\\]+(?:\\u0026[^\s<>"'`\\]*)*|[?#][\w%.[\]-]{1,200}=[^\s<>"'`\\]*(?:\\u0026[^\s<>"'`\\]*)*/gi;
/** HTML writes `&` as `&amp;`, and JSON in a script as `\u0026`. */
const PAIR = /(^|&amp;|\\u0026|[?&#])([^?&#=\\]+)=([^&#\\]*(?:\\(?!u0026)[^&#\\]*)*)/g;
const TEMPLATE = /^(\$?\{|%s|:\w+$)/;
const CODE = /javascript|ecmascript|text\/css/i;
const TEXT = /^text\/|json|xml|yaml|x-www-form-urlencoded/i;

/** Masks the secrets in URLs, headers and bodies. It parses what it masks, and leaves every other byte as it was. */
export class Masker {
  readonly #options: MaskerOptions;

  constructor(options: MaskerOptions = {}) {
    this.#options = options;
  }

  url(url: string, depth = 0): string {
    const anonymous = url.replace(/^([\w+]+:\/\/)[^/?#]*@/, '$1');
    const start = anonymous.search(/[?#]|$/);
    const query = this.#pairs(anonymous.slice(start), 'query', depth);
    return this.#selfEvident(anonymous.slice(0, start) + query, { part: 'query', path: [] }, depth);
  }

  header(name: string, value: string): string {
    const place: Place = { part: 'headers', path: [name] };
    if (!(this.#options.overrule?.(place) ?? isSecretHeader(name)))
      return /^(location|referer|content-location)$/.test(name) ? this.url(value) : this.text(value);
    // A cookie keeps its name and attributes, so that replay still sets or clears it.
    if (name === 'set-cookie') return value.replace(/^([^=;]*)=([^;]+)/gm, this.#cookie);
    if (name !== 'cookie') return this.#hide(value, place);
    value.replace(/([^=;\s]+)=([^;]+)/g, this.#cookie);
    return MASK;
  }

  body(bytes: Buffer, contentType = '', outer: string[] = []): Buffer {
    const boundary = multipartBoundary(contentType) ?? /^--(\S{1,70})\r\n/.exec(bytes.toString('latin1', 0, 80))?.[1];
    if (boundary) return this.#multipart(bytes, boundary);
    const encoding = isUtf8(bytes) ? 'utf8' : 'latin1';
    // A mask of another length would break a binary format.
    if (encoding === 'latin1' && !TEXT.test(contentType)) return bytes;
    const text = bytes.toString(encoding);
    const masked = this.#bodyText(text, contentType, outer);
    return masked === text ? bytes : Buffer.from(masked, encoding);
  }

  /** Text of an unknown kind, which may be cut short. `outer` is its place, if it is itself a value in a body. */
  text(text: string, outer: string[] = [], depth = 0): string {
    if (depth > MAX_NESTING) return text;
    if (/^--\S{1,70}\r\n/.test(text)) return this.body(Buffer.from(text)).toString();
    const place: Place = { part: 'body', path: outer };
    if (isConnectionString(text)) return this.#embedded(maskConnectionString(text, this.#setting), place, depth);
    if (/^[\w%.[\]-]+=\S*$/.test(text)) return this.#selfEvident(this.#pairs(text, 'body', depth), place, depth);
    const isEventStream = /^\uFEFF?data:/m.test(text);
    const json = isEventStream ? this.#events(text, depth) : applyEdits(text, this.#jsonEdits(text, outer, depth));
    // Each string of a JSON document has been searched by now, with its escapes undone.
    if (/^\s*(\{\s*"|\[\s*[{"])/.test(text) && /[}\]]\s*$/.test(text)) return json;
    const page = maskJsonAttributes(json, (inner) => applyEdits(inner, this.#jsonEdits(inner, [], depth)));
    const markup = maskMarkup(page, (name, value, isSecret) =>
      this.#member({ part: 'body', path: [name] }, value, isSecret && !this.#isWording(name, value)),
    );
    return this.#embedded(markup, place, depth);
  }

  /** Masks the URLs in a text, and what is a secret under any name. */
  #embedded(text: string, place: Place, depth: number): string {
    const linked = text.replace(URL_IN_TEXT, (url) => this.url(url, depth + 1));
    return this.#selfEvident(linked, place, depth);
  }

  #isWording(name: string, value: string): boolean {
    return Boolean(this.#options.isAnswer) && isWording([name], value);
  }

  readonly #setting = (name: string, value: string): string | undefined => {
    const isSecret = isSecretMember([name], value, () => []) && !this.#isWording(name, value);
    return this.#member({ part: 'body', path: [name] }, value, isSecret);
  };

  #bodyText(text: string, contentType: string, outer: string[]): string {
    const place: Place = { part: 'body', path: outer };
    // In a script, `?token=` and `"password":` are followed by code, which a mask would break.
    if (CODE.test(contentType) && !/^\s*\{\s*"/.test(text)) return this.#selfEvident(text, place, 0);
    if (/yaml/i.test(contentType)) return this.text(maskYaml(text, this.#setting), outer);
    const isForm = /x-www-form-urlencoded/i.test(contentType) && !/^\s*[{[]/.test(text);
    return isForm ? this.#selfEvident(this.#pairs(text, 'body', 0), place, 0) : this.text(text, outer);
  }

  readonly #cookie = (_pair: string, name: string, value: string): string =>
    `${name}=${this.#member({ part: 'cookies', path: [name.trim()] }, value, true) ?? value}`;

  /** The mask of a value that is a secret as a whole. */
  #hide(value: string, place: Place): string {
    if (isBlank(value)) return value;
    const { isAnswer, hide = () => MASK } = this.#options;
    const hasClaims = isAnswer && /^(Bearer )?$/.test(value.replace(JWT, ''));
    return hasClaims ? this.#selfEvident(value, place, 0) : hide(value, place);
  }

  /** Undefined if the value is no secret. */
  #member(place: Place, value: string, isUsuallySecret: boolean): string | undefined {
    return (this.#options.overrule?.(place) ?? isUsuallySecret) ? this.#hide(value, place) : undefined;
  }

  /** Masks what is a secret under any name. */
  #selfEvident(text: string, place: Place, depth: number): string {
    const { isAnswer, overrule, hide = () => MASK } = this.#options;
    if (overrule?.(place) === false) return text;
    const unsigned = text.replace(JWT, (jwt, head: string, claims: string, signature: string) => {
      if (signature.startsWith(MASK) && isAnswer) return jwt;
      if (!isAnswer) return hide(jwt, place);
      const json = Buffer.from(claims, 'base64url').toString();
      const masked = applyEdits(json, this.#jsonEdits(json, [], depth + 1));
      return `${head}.${masked === json ? claims : Buffer.from(masked).toString('base64url')}.${MASK}`;
    });
    return unsigned.replace(SELF_EVIDENT, (secret) => hide(secret, place));
  }

  #pairs(text: string, part: Place['part'], depth: number): string {
    const isSecretHere = part === 'query' && !this.#options.isAnswer ? isSecretInQuery : isSecretPair;
    const siblings = siblingsOf(() => [...text.matchAll(PAIR)].map(([, , name]) => decode(name!)));
    return text.replace(PAIR, (pair, lead: string, encoded: string, value: string) => {
      const name = decode(encoded);
      const inner = decode(value.replaceAll('+', ' '));
      const isTemplate = this.#options.isAnswer && TEMPLATE.test(value);
      const isSecret = !isTemplate && isSecretHere(name, inner, siblings);
      const whole = this.#member({ part, path: [name] }, inner, isSecret);
      const masked = whole ?? (/[%{[?@]/.test(value) ? this.text(inner, [name], depth + 1) : inner);
      return masked === inner ? pair : `${lead}${encoded}=${encodeURIComponent(Buffer.from(masked).toString())}`;
    });
  }

  #jsonEdits(text: string, outer: string[], depth: number): Edit[] {
    const { isAnswer = false, overrule } = this.#options;
    const verdictAt = (path: string[]): boolean | undefined => overrule?.({ part: 'body', path });
    return jsonEdits(text, {
      isAnswer,
      overrule: (path) => verdictAt(path) ?? (outer.length > 0 ? verdictAt([...outer, ...path]) : undefined),
      hide: (value, path) => this.#hide(value, { part: 'body', path }),
      search: (value, path) => this.text(value, path, depth + 1),
    });
  }

  /** An event's JSON may span several `data:` lines, so it is read with all else blanked out. */
  #events(text: string, depth: number): string {
    const mask = (event: string): string => {
      const data = event.replace(/^(\uFEFF?data:|(event|id|retry)?:.*)/gm, (lead) => ' '.repeat(lead.length));
      return applyEdits(event, this.#jsonEdits(data, [], depth));
    };
    return text
      .split(/(\r\n\r\n|\n\n|\r\r)/)
      .map(mask)
      .join('');
  }

  #multipart(bytes: Buffer, boundary: string): Buffer {
    const delimiter = `\r\n--${boundary}`;
    const parts = bytes.toString('latin1').split(delimiter);
    const headOf = (part: string): string => part.slice(0, part.indexOf('\r\n\r\n') + 4);
    const names = parts.map((part) => dispositionValue(Buffer.from(headOf(part), 'latin1').toString(), 'name') ?? '');
    const siblings = siblingsOf(() => names);
    const mask = (part: string, index: number): string => {
      const [head, name] = [headOf(part), names[index]!];
      if (head.length < 4) return part;
      const content = Buffer.from(part.slice(head.length), 'latin1');
      // In a form, `key` is the name of an upload.
      const isSecret = name !== 'key' && isSecretPair(name, content.toString('utf8', 0, 200), siblings);
      const whole = this.#member({ part: 'body', path: [name] }, content.toString(), isSecret);
      return head + (whole ?? this.body(content, '', [name]).toString('latin1'));
    };
    return Buffer.from(parts.map(mask).join(delimiter), 'latin1');
  }
}

/** For errors, and wherever else a text stands alone. */
export const masker = new Masker();

export function maskUrl(url: string): string {
  return masker.url(url);
}
