import { validateHeaderName, validateHeaderValue } from 'node:http';
import { headerBytes } from './header-text';

/** Names are in lower case. A value holds bytes, one in each character, as in Node and in `Headers`. */
export type HeaderList = [name: string, value: string][];

export function headerValue(headers: HeaderList, name: string): string | undefined {
  return headers.find(([key]) => key === name)?.[1];
}

export function withoutHeaders(headers: HeaderList, ...names: string[]): HeaderList {
  return headers.filter(([name]) => !names.includes(name));
}

export function toHeaderList(headers: readonly { name: string; value: string }[]): HeaderList {
  return headers.map(({ name, value }) => [name.toLowerCase(), value]);
}

export function toHeaderArray(headers: HeaderList): { name: string; value: string }[] {
  return headers.map(([name, value]) => ({ name, value }));
}

const SEPARATORS = new Map([
  ['set-cookie', '\n'],
  ['cookie', '; '],
]);

/** Joins repeated headers as Playwright does: new cookies by a newline, and most others by a comma. */
export function toHeaderRecord(headers: HeaderList): Record<string, string> {
  const joined: Record<string, string> = {};
  for (const [name, value] of headers) {
    joined[name] = Object.hasOwn(joined, name) ? `${joined[name]}${SEPARATORS.get(name) ?? ', '}${value}` : value;
  }
  return joined;
}

export function lowerCaseNames(headers: Record<string, string | undefined>): Record<string, string> {
  const lowered: Record<string, string> = {};
  for (const [name, value] of Object.entries(headers)) {
    if (value === undefined) delete lowered[name.toLowerCase()];
    else lowered[name.toLowerCase()] = String(value);
  }
  return lowered;
}

export function omitHeaders(headers: Record<string, string>, ...names: string[]): Record<string, string> {
  if (!names.some((name) => name in headers)) return headers;
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !names.includes(name)));
}

/** An array sends the header once for each value. */
export type ReplyHeaders = Record<string, string | readonly string[]>;

/** Also splits on newlines, which is how Playwright joins cookies. */
export function listHeaders(headers: ReplyHeaders = {}, encode = headerBytes): HeaderList {
  return Object.entries(headers).flatMap(([name, values]) => {
    validateHeaderName(name);
    return [values ?? []]
      .flat()
      .flatMap((value) => String(value).split('\n'))
      .map((text): HeaderList[number] => {
        const value = encode(text);
        validateHeaderValue(name, value);
        return [name.toLowerCase(), value];
      });
  });
}

export const HOP_BY_HOP = ['connection', 'keep-alive', 'transfer-encoding', 'te', 'upgrade', 'proxy-connection'];

export function endToEndHeaders(raw: string[], ...alsoDropped: string[]): HeaderList {
  const headers: HeaderList = [];
  for (let index = 0; index + 1 < raw.length; index += 2) {
    const name = raw[index]!.toLowerCase();
    if (!HOP_BY_HOP.includes(name) && !alsoDropped.includes(name)) headers.push([name, raw[index + 1]!]);
  }
  return headers;
}

/** Where `content-length` stands in a list that alternates names and values, or -1. */
export function indexOfLength(raw: readonly string[]): number {
  return raw.findIndex((text, index) => index % 2 === 0 && /^content-length$/i.test(text));
}

/** From a list that alternates names and values. */
export function pairUp(raw: readonly string[]): [name: string, value: string][] {
  const pairs: [string, string][] = [];
  for (let index = 0; index + 1 < raw.length; index += 2) pairs.push([raw[index]!, raw[index + 1]!]);
  return pairs;
}

/** The head of an HTTP/1.1 message. */
export function serialiseHead(firstLine: string, raw: readonly string[]): Buffer {
  const lines = pairUp(raw).map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.from(`${firstLine}\r\n${lines.join('')}\r\n`, 'latin1');
}
