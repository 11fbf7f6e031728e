import { parseJson } from '../../http/json';
import { isMask } from '../../http/masking/names';
import { groupBy } from './group-by';
import type { Recorded } from './read-entry';

/** A scalar of a JSON body with its key, or a word of any other text. */
type Value = [key: string, text: string];

const TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d|^1\d{9}(\d{3})?$/;
/** What a server adds to an item that it is given. */
const BOOKKEEPING = /^(_?id|uuid|count|total|total_?count|__typename)$/i;
const DEFAULT = /^(false|null|0|)$/;
/** A shorter text is found in any answer by chance. */
const MIN_LENGTH = 3;

function valuesIn(body: Buffer | null | undefined): Value[] {
  const text = body?.toString() ?? '';
  const json = parseJson(text);
  if (json === undefined) return (text.match(/[\p{L}\d]+/gu) ?? []).map((word) => ['', word]);
  const values: Value[] = [];
  const pending: [key: string, value: unknown][] = [['', json]];
  for (const [key, value] of pending) {
    if (typeof value !== 'object' || value === null) values.push([key, String(value)]);
    else for (const [name, item] of Object.entries(value)) pending.push([Array.isArray(value) ? key : name, item]);
  }
  return values;
}

function textsSentBy({ request }: Recorded): string[] {
  const isForm = /urlencoded/i.test(request.contentType);
  const fields = isForm ? new URLSearchParams(request.body?.toString()).values() : [];
  return [...valuesIn(request.body).map(([, text]) => text), ...fields];
}

/** The first list without the values of the second, each as often as it stands there. */
function without(values: Value[], others: Value[]): Value[] {
  const left = groupBy(others, String);
  return values.filter((value) => !left.get(String(value))?.pop());
}

/** How a read's answer differs from the one before it, or with none before it, all that it holds. */
export class Change {
  /** Set if the answers differ in their timestamps alone. */
  readonly isOnlyTime: boolean;
  readonly #gained: Value[];
  readonly #lost: Value[];
  readonly #texts: Set<string>;
  readonly #hasNewStatus: boolean;

  constructor(before: Recorded | undefined, after: Recorded) {
    const [old, current] = [valuesIn(before?.response?.body), valuesIn(after.response?.body)];
    const [gained, lost] = [without(current, old), without(old, current)];
    this.#gained = gained.filter(([, text]) => !TIME.test(text));
    this.#lost = lost.filter(([, text]) => !TIME.test(text));
    this.#texts = new Set(this.#gained.map(([, text]) => text));
    this.#hasNewStatus = before?.response?.status !== after.response?.status;
    this.isOnlyTime = gained.length > 0 && this.#isOpaque && !this.#hasNewStatus;
  }

  /** Whether the answer has gained a text that a write sent, as a list does the name of a new item. */
  shows(write: Recorded): boolean {
    const isTelling = (text: string): boolean => text.length >= MIN_LENGTH && !/^(true|false|null)$/.test(text);
    return textsSentBy(write).some((text) => isTelling(text) && !isMask(text) && this.#texts.has(text));
  }

  /** Whether these writes account for all of the change, so that no other can have had a part in it. */
  isExplainedBy(writes: Recorded[]): boolean {
    if (writes.length === 0 || this.#isOpaque) return false;
    const hasDeleted = writes.some(({ request }) => request.method === 'DELETE');
    if (!hasDeleted && this.#lost.length > this.#gained.length) return false;

    const answered = writes.flatMap(({ response }) => valuesIn(response?.body)).map(String);
    const known = new Set([...writes.flatMap(textsSentBy), ...answered]);
    const replaced = new Set(this.#lost.map(([key]) => key));
    const isKnown = (value: Value): boolean => known.has(value[1]) || known.has(String(value));
    const isDefault = ([key, text]: Value): boolean => DEFAULT.test(text) && !replaced.has(key);
    const rest = this.#gained.filter((value) => !isKnown(value) && !isDefault(value));
    const byKey = groupBy(rest, ([key]) => key);
    return [...byKey].every(([key, values]) => BOOKKEEPING.test(key) && values.length <= writes.length);
  }

  /** No value has come or gone, as when a list is only put in another order. */
  get #isOpaque(): boolean {
    return this.#gained.length + this.#lost.length === 0;
  }
}
