import { setTimeout as sleep } from 'node:timers/promises';
import type { Contract } from '../http/request-types';
import { checkReply } from './check-reply';
import { controlOf } from './route-control';
import type { Answer, FulfillOptions, RouteHandler } from './types';

/** Checks an answer now, at the user's line, and gives the handler that carries it out. */
export function toHandler<C extends Contract>(answer: Answer<C> | undefined): RouteHandler<C> {
  if (answer === undefined) return (route) => route.fallback();
  if (typeof answer === 'function') return answer;
  checkReply(answer);
  const { delay, abort, hang, ...options } = answer;

  return async (route, request) => {
    if (hang) return controlOf(route).waitingFor('{ hang: true }');
    if (delay) {
      controlOf(route).waitingFor(`its delay of ${delay} ms`);
      await sleep(delay, undefined, { signal: request.signal() }).catch(() => {});
    }
    if (abort) return route.abort(abort);
    // A reply serves many requests, and a fetch Response can be read only once.
    const response = options.response instanceof Response ? options.response.clone() : options.response;
    return route.fulfill({ ...options, response } as FulfillOptions<C['response']>);
  };
}
