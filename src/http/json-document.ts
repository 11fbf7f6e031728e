import { losesDigits, stringifyJson } from './exact-json';
import { isRecord, parseJson } from './json';
import { scanJson } from './json-scan';

/** A value as the text had it. */
interface Source {
  text: string;
  key: string;
  parent?: Source;
  members: Map<string, Source>;
}

/** A JSON text that can be edited as ordinary values. What an edit does not touch is written back digit for digit. */
export class JsonDocument {
  readonly value: unknown;
  readonly #text: string;
  readonly #root: Source | undefined;
  readonly #sources = new WeakMap<object, Source>();
  /** The numbers that lose digits, by the double that each is read as. */
  readonly #inexact = new Map<number, Source[]>();

  private constructor(text: string, value: unknown) {
    this.value = value;
    this.#text = text;
    if (JSON.stringify(value) === text) return;
    this.#root = this.#read(`[${text}]`);
    this.#link(value, this.#root);
  }

  /** Undefined if the text is not JSON. */
  static parse(text: string): JsonDocument | undefined {
    const value = parseJson(text);
    return value === undefined ? undefined : new JsonDocument(text, value);
  }

  /** The text of `value` after an edit, or of another value that was made from it. */
  write(edited: unknown): string {
    if (!this.#root) return stringifyJson(edited);
    const text = this.#write(edited, this.#root, '', undefined) ?? 'null';
    return text === this.#root.text ? this.#text : text;
  }

  #read(wrapped: string): Source | undefined {
    const waiting: Source[][] = [];
    scanJson(wrapped, ({ path, start, end }) => {
      const members = waiting[path.length + 1]?.splice(0) ?? [];
      const source: Source = {
        text: wrapped.slice(start, end),
        key: path.at(-1) ?? '',
        members: new Map(members.map((one) => [one.key, one])),
      };
      for (const member of members) member.parent = source;
      (waiting[path.length] ??= []).push(source);
      if (!/[-\d]/.test(wrapped[start]!) || !losesDigits(source.text)) return;
      const double = Number(source.text);
      if (!this.#inexact.has(double)) this.#inexact.set(double, []);
      this.#inexact.get(double)!.push(source);
    });
    return waiting[0]?.[0]?.members.get('0');
  }

  #link(value: unknown, source: Source | undefined): void {
    if (typeof value !== 'object' || value === null || !source) return;
    this.#sources.set(value, source);
    for (const [key, item] of Object.entries(value)) this.#link(item, source.members.get(key));
  }

  /** `place` is what stood where the value now does. */
  #write(value: unknown, place: Source | undefined, key: string, holder: object | undefined): string | undefined {
    if (typeof value === 'number') return this.#number(value, place, key, holder);
    if (!isContainer(value)) return place && holds(place, value) ? place.text : stringifyJson(value);

    const source = this.#sources.get(value) ?? place;
    const members = source?.members ?? new Map<string, Source>();
    if (Array.isArray(value) && this.#inexact.size > 0) refuseLostNeighbours(value, [...members.values()]);
    let keys = Array.isArray(value) ? [...value.keys()].map(String) : Object.keys(value);
    // JavaScript moves keys that look like numbers to the front.
    if (this.#sources.has(value) && !Array.isArray(value)) {
      keys = [...new Set([...[...members.keys()].filter((name) => Object.hasOwn(value, name)), ...keys])];
    }
    const written = keys.map(
      (name) => [name, this.#write(Reflect.get(value, name), members.get(name), name, value)] as const,
    );
    const order = [...members.values()];
    const isSame =
      written.length === order.length &&
      written.every(([name, text], index) => order[index]!.key === name && order[index]!.text === text);
    if (isSame && source?.text[0] === (Array.isArray(value) ? '[' : '{')) return source.text;
    if (Array.isArray(value)) return `[${written.map(([, text]) => text ?? 'null').join(',')}]`;
    return `{${written.flatMap(([name, text]) => (text === undefined ? [] : `${JSON.stringify(name)}:${text}`)).join(',')}}`;
  }

  /** Neighbouring ids are read as one double. For one that has moved, the other fields of its object tell which it was. */
  #number(value: number, place: Source | undefined, key: string, holder: object | undefined): string {
    const inPlace = place && Object.is(Number(place.text), value) ? place : undefined;
    // An item of a list, or a field of an object that the edit has made, may have come from anywhere.
    const isOwnField = holder !== undefined && !Array.isArray(holder) && this.#sources.has(holder);
    const cannotHaveMoved = holder === undefined || isOwnField;
    if (inPlace && cannotHaveMoved) return inPlace.text;
    const likeness = (source: Source): number => {
      const siblings = [...(Array.isArray(holder) ? [] : (source.parent?.members.values() ?? []))];
      const shared = siblings.filter((one) => holds(one, Reflect.get(holder ?? {}, one.key)));
      return shared.length * 4 + Number(source.key === key) * 2 + Number(source === inPlace);
    };
    const candidates = this.#inexact.get(value) ?? [];
    const ranked = candidates.length > 1 ? candidates.map((source) => ({ source, score: likeness(source) })) : [];
    const best = ranked.toSorted((a, b) => b.score - a.score)[0]?.source ?? candidates[0] ?? inPlace;
    return best?.text ?? JSON.stringify(value);
  }
}

function isContainer(value: unknown): value is object {
  if (Array.isArray(value)) return true;
  return isRecord(value) && typeof value.toJSON !== 'function';
}

/** Whether a source is a scalar with this value. */
function holds({ members, text }: Source, value: unknown): boolean {
  return members.size === 0 && parseJson(text) === value;
}

/** Once the items of a list have moved, nothing tells apart those that JavaScript reads as one number. */
function refuseLostNeighbours(edited: unknown[], before: Source[]): void {
  const literals = new Map<number, string>();
  const numbers = before.filter(({ text }) => /^-?\d/.test(text));
  if (numbers.every(({ key, text }) => Number(text) === edited[Number(key)])) return;
  for (const { text } of numbers) {
    const double = Number(text);
    const other = literals.get(double) ?? text;
    literals.set(double, text);
    if (other === text || !losesDigits(text) || !edited.includes(double)) continue;
    throw new Error(
      `modifyJson cannot tell ${other} from ${text} in a list that the edit has moved, as JavaScript reads them as one number. ` +
        'Put a bigint in the list for each that you keep, or edit the text with modifyResponse.',
    );
  }
}
