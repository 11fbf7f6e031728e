import { setTimeout as sleep } from 'node:timers/promises';
import type { Contract } from '../http/request-types';
import { checkReply } from './check-reply';
import { answersIn, asHandler, type Helper, isResultLike } from './helper';
import { controlOf } from './route-control';
import type { Answer, FulfillOptions, Reply, RouteHandler } from './types';

/** Checks an answer now, at the user's line, and gives the handler that carries it out. */
export function toHandler<C extends Contract>(answer: Answer<C> | undefined): RouteHandler<C> {
  if (answer === undefined) return (route) => route.fallback();
  if (typeof answer === 'function') {
    // A helper could not refuse these, as it might have been meant for `network.graphql`.
    for (const result of answersIn(answer).filter(isResultLike)) checkReply(result);
    return answer;
  }
  checkReply(answer);
  return replyHandler(answer);
}

/** Checks the replies among a helper's answers now, at the user's line, and gives the helper as a handler. */
export function helperHandler(helper: Helper): RouteHandler {
  const handlers = new Map<unknown, RouteHandler>();
  for (const answer of helper.answers) {
    if (typeof answer !== 'function' && !isResultLike(answer)) handlers.set(answer, toHandler(answer as Answer));
  }
  return asHandler(helper, (answer) => handlers.get(answer) ?? toHandler(answer as Answer));
}

function replyHandler<C extends Contract>({ delay, abort, hang, ...options }: Reply<C['response']>): RouteHandler<C> {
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
