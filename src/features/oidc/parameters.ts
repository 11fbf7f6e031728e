import { isRecord, parseJson } from '../../http/json';
import { invalidRequest, Refusal } from './refusal';

type Pair = [name: string, value: string];

/** A request's parameters. One with no value counts as left out, and none but an audience may come twice. */
export class Parameters {
  readonly #values: URLSearchParams;

  private constructor(values: Iterable<Pair>) {
    this.#values = new URLSearchParams([...values].filter(([, value]) => value !== ''));
  }

  /** Those of a POST's body, or else of the query. JSON is not in the standard, but Auth0's libraries send it. */
  static async of(request: Request): Promise<Parameters> {
    if (request.method !== 'POST') return new Parameters(new URL(request.url).searchParams);
    const type = request.headers.get('content-type') ?? '';
    const text = await request.text();
    if (!text || /^application\/x-www-form-urlencoded/i.test(type)) return new Parameters(new URLSearchParams(text));
    const json = /^application\/json/i.test(type) && parseJson(text);
    if (!isRecord(json)) throw invalidRequest(`The body must be a form, and its type is "${type}".`);
    return new Parameters(Object.entries(json).flatMap(([name, value]) => pairsOf(name, value)));
  }

  withDefaults(defaults: Iterable<Pair>): Parameters {
    return new Parameters([...this.#values, ...[...defaults].filter(([name]) => !this.has(name))]);
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  get(name: string): string | undefined {
    const [value, ...more] = this.#values.getAll(name);
    if (more.length > 0) throw invalidRequest(`${name} was sent more than once.`);
    return value;
  }

  need(name: string): string {
    const value = this.get(name);
    if (value === undefined) throw invalidRequest(`${name} is missing.`);
    return value;
  }

  /** By Auth0's name for it, or by that of RFC 8707. */
  get audiences(): string[] {
    const resources = this.#values.getAll('resource');
    const malformed = resources.find((uri) => !URL.canParse(uri) || uri.includes('#'));
    if (malformed)
      throw new Refusal('invalid_target', `resource must be an absolute URI with no fragment, and is "${malformed}".`);
    return [...new Set([...this.#values.getAll('audience'), ...resources])];
  }
}

function pairsOf(name: string, value: unknown): Pair[] {
  return [value ?? []].flat().map((one) => [name, String(one)]);
}

export function scopesIn(scope: string | undefined): string[] {
  return scope?.split(' ').filter(Boolean) ?? [];
}
