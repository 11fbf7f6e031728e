import { isRecord, parseJson } from '../../http/json';

/** One of the errors that OAuth and OpenID Connect define. */
export class Refusal extends Error {
  readonly code: string;
  readonly status: number;

  constructor(code: string, description: string, status = 400) {
    // RFC 6749 allows no other characters there.
    super(description.replaceAll('"', "'").replace(/[^ -[\]-~]/g, '?'));
    this.code = code;
    this.status = status;
  }

  get fields(): Record<string, string> {
    return { error: this.code, error_description: this.message };
  }
}

/** A request's parameters. One with no value counts as left out, and none but `resource` may come twice. */
export class Parameters {
  readonly #values: URLSearchParams;

  private constructor(values: Iterable<[string, string]>) {
    this.#values = new URLSearchParams([...values].filter(([, value]) => value !== ''));
  }

  /** Those of a POST's body, or else of the query. JSON is not in the standard, but Auth0's libraries send it. */
  static async of(request: Request): Promise<Parameters> {
    if (request.method !== 'POST') return new Parameters(new URL(request.url).searchParams);
    const [type, text] = [request.headers.get('content-type') ?? '', await request.text()];
    if (!text || /^application\/x-www-form-urlencoded/i.test(type)) return new Parameters(new URLSearchParams(text));
    const json = /^application\/json/i.test(type) && parseJson(text);
    if (!isRecord(json)) throw new Refusal('invalid_request', `The body must be a form, and its type is "${type}".`);
    return new Parameters(
      Object.entries(json).flatMap(([name, value]) =>
        [value ?? []].flat().map((one): [string, string] => [name, String(one)]),
      ),
    );
  }

  get(name: string): string | undefined {
    const [value, ...more] = this.#values.getAll(name);
    if (more.length > 0) throw new Refusal('invalid_request', `${name} was sent more than once.`);
    return value;
  }

  need(name: string): string {
    const value = this.get(name);
    if (value === undefined) throw new Refusal('invalid_request', `${name} is missing.`);
    return value;
  }

  /** By Auth0's name for it, or by that of RFC 8707. */
  get audiences(): string[] {
    const malformed = this.#values.getAll('resource').find((uri) => !URL.canParse(uri) || uri.includes('#'));
    if (malformed)
      throw new Refusal('invalid_target', `resource must be an absolute URI with no fragment, and is "${malformed}".`);
    return [...new Set([...this.#values.getAll('audience'), ...this.#values.getAll('resource')])];
  }
}

const UNSTORED = { 'cache-control': 'no-store', pragma: 'no-cache' };

export function json(value: unknown, status = 200, headers: Record<string, string> = {}): Response {
  return Response.json(value, { status, headers: { ...UNSTORED, ...headers } });
}

export function page(title: string, content = '', status = 200): Response {
  const html = `<!doctype html><title>${escaped(title)}</title><h1>${escaped(title)}</h1>${content}`;
  return new Response(html, { status, headers: { ...UNSTORED, 'content-type': 'text/html; charset=utf-8' } });
}

export function redirect(location: string): Response {
  return new Response(null, { status: 302, headers: { ...UNSTORED, location } });
}

export function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Keeps the query that the URL has, as it was written. */
export function withQuery(url: string, fields: Record<string, string>): string {
  const target = new URL(url);
  target.search = [target.search.slice(1), String(new URLSearchParams(fields))].filter(Boolean).join('&');
  return target.href;
}

export function checkReturnAddress(name: string, url: string): void {
  if (!URL.canParse(url) || /^(javascript|data):/i.test(new URL(url).protocol))
    throw new Refusal('invalid_request', `${name} must be an absolute URL, and is "${url}".`);
}
