import type { Contract, NetworkRequest } from '../http/request-types';
import type { Match, RequestMatch } from '../matchers/match-types';
import type { WaitMatch } from './types';

/**
 * A function in a match is given a `URL`, but in Playwright's waits it is given the request or the response.
 * The two share no member that matters, so a wait's function gets a `URL` that has the other's methods too.
 */
export function toMatch<Value extends { url(): string }>(
  match: WaitMatch<Contract, Value>,
  valueOf: (request: NetworkRequest) => Value,
): Match {
  if (typeof match !== 'function') return match;
  const where: RequestMatch['where'] = (request) => match(urlWithMethodsOf(valueOf(request)));
  return { where };
}

function urlWithMethodsOf<Value extends { url(): string }>(value: Value): Value & URL {
  const url = new URL(value.url());
  const members = Object.getOwnPropertyDescriptors(Object.getPrototypeOf(value) as object);
  for (const name of Object.keys(members).filter((member) => !(member in url))) {
    const method = Reflect.get(value, name) as () => unknown;
    Object.defineProperty(url, name, { value: method.bind(value) });
  }
  return url as Value & URL;
}
