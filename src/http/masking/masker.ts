import { isUtf8 } from 'node:buffer';
import { dispositionValue, multipartBoundary } from '../form';
import { readString, scanJson } from '../json-scan';
import { decode } from '../urls';
import { isSecretName, isSecretQueryKey, MASK } from './names';

/** What a masker takes for a secret. */
export interface Secrets {
  header(name: string): boolean;
  queryKey(name: string): boolean;
  /** A value in a body, by the keys and indexes that lead to it. */
  field(path: string[]): boolean;
}

export const USUAL_SECRETS: Secrets = {
  header: isSecretName,
  queryKey: isSecretQueryKey,
  field: (path) => isSecretName(path.slice(-2).join('.')),
};

interface Edit {
  start: number;
  end: number;
  text: string;
}

/** A text inside a text, such as JSON in a query value, is searched to this depth. */
const MAX_NESTING = 4;
const URL_IN_TEXT = /\b[a-z]{2,10}:\/\/[^\s<>"]+|[?#][^\s<>"=?#]{1,200}=[^\s<>"]*/gi;

/** Masks the secrets in URLs, headers and bodies. It parses what it masks, and leaves every other byte as it was. */
export class Masker {
  readonly #secrets: Secrets;
  readonly #masksUrlsInText: boolean;

  /** Without `masksUrlsInText`, a URL inside a body stays as it is. */
  constructor(secrets: Secrets, masksUrlsInText = true) {
    this.#secrets = secrets;
    this.#masksUrlsInText = masksUrlsInText;
  }

  url(url: string, depth = 0): string {
    const anonymous = url.replace(/^(\w+:\/\/)[^/?#]*@/, '$1');
    const start = anonymous.search(/[?#]/);
    if (start < 0) return anonymous;
    return anonymous.slice(0, start) + this.#pairs(anonymous.slice(start), this.#secrets.queryKey, depth);
  }

  header(name: string, value: string): string {
    if (this.#secrets.header(name)) return MASK;
    return /^(location|referer|content-location)$/.test(name) ? this.url(value) : this.text(value);
  }

  body(bytes: Buffer, contentType = '', outer: string[] = []): Buffer {
    const boundary = multipartBoundary(contentType) ?? /^--(\S{1,70})\r\n/.exec(bytes.toString('latin1', 0, 80))?.[1];
    if (boundary) return this.#multipart(bytes, boundary);
    const encoding = isUtf8(bytes) ? 'utf8' : 'latin1';
    const text = bytes.toString(encoding);
    const isForm = /x-www-form-urlencoded/i.test(contentType) && !/^\s*[{[]/.test(text);
    const masked = isForm ? this.#form(text, 0) : this.text(text, outer);
    return masked === text ? bytes : Buffer.from(masked, encoding);
  }

  /** Text of an unknown kind, which may be cut short. `outer` is its place, if it is itself a value in a body. */
  text(text: string, outer: string[] = [], depth = 0): string {
    if (depth > MAX_NESTING) return text;
    if (/^--\S{1,70}\r\n/.test(text)) return this.body(Buffer.from(text)).toString();
    if (/^[\w%.[\]-]+=\S*$/.test(text)) return this.#form(text, depth);
    const isEventStream = /^\uFEFF?data:/m.test(text);
    const masked = isEventStream ? this.#events(text, depth) : applyEdits(text, this.#jsonEdits(text, outer, depth));
    return this.#masksUrlsInText ? masked.replace(URL_IN_TEXT, (url) => this.url(url, depth + 1)) : masked;
  }

  #isSecretAt(outer: string[], path: string[]): boolean {
    const { field } = this.#secrets;
    return path.length > 0 && (field(path) || (outer.length > 0 && field([...outer, ...path])));
  }

  #form(text: string, depth: number): string {
    return this.#pairs(text, (name) => this.#secrets.field([name]) || this.#secrets.queryKey(name), depth);
  }

  #pairs(text: string, isSecret: (name: string) => boolean, depth: number): string {
    return text.replace(/(^|[?&#])([^?&#=]+)=([^&#]*)/g, (pair, lead: string, encoded: string, value: string) => {
      const name = decode(encoded);
      if (isSecret(name)) return `${lead}${encoded}=${MASK}`;
      if (!/[%{[?@]/.test(value)) return pair;
      const inner = decode(value.replaceAll('+', ' '));
      const masked = this.text(inner, [name], depth + 1);
      return masked === inner ? pair : `${lead}${encoded}=${encodeURIComponent(Buffer.from(masked).toString())}`;
    });
  }

  #jsonEdits(text: string, outer: string[], depth: number): Edit[] {
    const edits: Edit[] = [];
    scanJson(text, ({ path, start, end }) => {
      if (this.#isSecretAt(outer, path)) {
        while ((edits.at(-1)?.start ?? -1) >= start) edits.pop();
        edits.push({ start, end, text: `"${MASK}"` });
      } else if (text[start] === '"' && /[{=@]/.test(text.slice(start, end))) {
        const inner = readString(text.slice(start, end));
        const masked = this.text(inner, path, depth + 1);
        if (masked !== inner) edits.push({ start, end, text: JSON.stringify(masked) });
      }
    });
    return edits;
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
    const mask = (part: string): string => {
      const split = part.indexOf('\r\n\r\n') + 4;
      if (split < 4) return part;
      const head = part.slice(0, split);
      const name = dispositionValue(Buffer.from(head, 'latin1').toString(), 'name') ?? '';
      if (this.#secrets.field([name])) return head + MASK;
      return head + this.body(Buffer.from(part.slice(split), 'latin1'), '', [name]).toString('latin1');
    };
    return Buffer.from(bytes.toString('latin1').split(delimiter).map(mask).join(delimiter), 'latin1');
  }
}

function applyEdits(text: string, edits: Edit[]): string {
  let result = '';
  let from = 0;
  for (const edit of edits) {
    result += text.slice(from, edit.start) + edit.text;
    from = edit.end;
  }
  return result + text.slice(from);
}

/** For reports and errors. */
export const masker = new Masker(USUAL_SECRETS);

export function maskUrl(url: string): string {
  return masker.url(url);
}
