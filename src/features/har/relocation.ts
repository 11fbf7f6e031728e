import type { HeaderList } from '../../http/headers';
import { decode, isLoopback, sameOrigin } from '../../http/urls';
import type { Recorded } from './read-entry';
import type { RecordedRequest } from './signature';
import type { Captured } from './to-entry';

const URL_HEADERS =
  /^(location|content-location|link|refresh|access-control-allow-origin|timing-allow-origin|content-security-policy)$/;

export function isOrigin(text: unknown): boolean {
  return typeof text === 'string' && /^https?:\/\/[^/?#*]+\/?$/i.test(text) && URL.canParse(text);
}

/** Moves recorded traffic from some origins to others. */
export class Relocation {
  readonly #moves: [from: URL, to: URL][];

  constructor(origins: Iterable<[from: string, to: string]>) {
    this.#moves = [...origins].map(([from, to]) => [new URL(from), new URL(to)]);
  }

  get reversed(): Relocation {
    return new Relocation(this.#moves.map(([from, to]) => [to.origin, from.origin]));
  }

  /** Each origin in the text is moved, also where a query has it percent-encoded. */
  text(text: string): string {
    if (this.#moves.length === 0) return text;
    return text.replace(/https?(:\/\/(\[[\da-f:]+\]|[\w.-]+)(:\d+)?|%3A%2F%2F[\w.-]+(%3A\d+)?)/gi, (found) => {
      const origin = decode(found);
      const to = URL.canParse(origin)
        ? this.#moves.find(([from]) => sameOrigin(from.href, origin))?.[1].origin
        : undefined;
      if (!to) return found;
      return origin === found ? to : encodeURIComponent(to);
    });
  }

  entry(entry: Recorded): Recorded {
    const { request, response } = entry;
    return {
      ...entry,
      request: this.#request(request),
      response: response && { ...response, headers: this.#headers(response.headers, request.url) },
    };
  }

  captured<Given extends Captured>(captured: Given): Given {
    const { request, response } = captured;
    const headers = request.headers.map(([name, value]) => [name, name === 'origin' ? this.text(value) : value]);
    return {
      ...captured,
      request: { ...request, headers, url: this.text(request.url) },
      response: { ...response, headers: this.#headers(response.headers, request.url) },
    };
  }

  #request(request: RecordedRequest): RecordedRequest {
    const { url, headers } = request;
    const moved = headers.origin ? { ...headers, origin: this.text(headers.origin) } : headers;
    return { ...request, url: this.text(url), headers: moved };
  }

  /** The headers of a response from `url`, which is where it was before the move. */
  #headers(headers: HeaderList, url: string): HeaderList {
    const move = this.#moves.find(([from]) => sameOrigin(from.href, url));
    return headers.map(([name, value]) => {
      if (name === 'set-cookie' && move) return [name, movedCookie(value, move[1])];
      return [name, URL_HEADERS.test(name) ? this.text(value) : value];
    });
  }
}

/** Without the attributes for which a browser would refuse it at its new origin. */
function movedCookie(cookie: string, { hostname, protocol }: URL): string {
  const isSecureOrigin = protocol === 'https:' || isLoopback(hostname);
  const isRefused = (attribute: string): boolean => {
    const domain = /^\s*domain\s*=\s*\.?(\S*)/i.exec(attribute)?.[1];
    if (domain !== undefined) return !`.${hostname}`.endsWith(`.${domain.toLowerCase()}`);
    return !isSecureOrigin && /^\s*(secure|partitioned|samesite\s*=\s*none)\s*$/i.test(attribute);
  };
  return cookie
    .split(';')
    .filter((part, index) => index === 0 || !isRefused(part))
    .join(';');
}

/** A response that let the page that recorded it read it does the same for the page that asks now. */
export function withCorsFor(
  headers: HeaderList,
  recordedOrigin: string | undefined,
  origin: string | undefined,
): HeaderList {
  return headers.map(([name, value]) => {
    const allowedThePage =
      name === 'access-control-allow-origin' && value !== '*' && value === (recordedOrigin ?? value);
    return [name, allowedThePage && origin ? origin : value];
  });
}
