import { setTimeout as sleep } from 'node:timers/promises';
import { isRecord } from '../http/json';
import type { Contract } from '../http/request-types';
import { checkReply } from './check-reply';
import { checkedReply } from '../features/graphql/result';
import { CONTROL, controlOf, type RouteControl } from './route-control';
import type { Answer, FulfillOptions, RouteHandler } from './types';

/** Each `hold()` and `sequence()`, with the first GraphQL result in it, if it has any. */
const helpers = new WeakMap<object, unknown>();

/** Checks an answer now, at the user's line, and gives the handler that carries it out. */
export function toHandler<C extends Contract>(answer: Answer<C> | undefined): RouteHandler<C> {
  if (answer === undefined) return (route) => route.fallback();
  if (isHelper(answer) && helpers.get(answer)) checkReply(helpers.get(answer));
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

export function isHelper(answer: unknown): answer is RouteHandler {
  return typeof answer === 'function' && helpers.has(answer);
}

export function isResultLike(answer: unknown): boolean {
  return isRecord(answer) && (isRecord(answer.data) || answer.data === null || answer.errors !== undefined);
}

/** Marks a handler as a helper, which gives these answers to a route or to a GraphQL operation. */
export function asHelper<Handler extends object>(handler: Handler, answers: readonly unknown[]): Handler {
  helpers.set(
    handler,
    answers.map((one) => (isHelper(one) ? helpers.get(one) : isResultLike(one) && one)).find(Boolean),
  );
  return handler;
}

/** As `toHandler`, for one of a helper's answers. */
export function toStep(answer: unknown): RouteHandler {
  const isResult = isResultLike(answer) && Boolean(checkedReply(answer));
  const handler = isResult || isHelper(answer) ? undefined : toHandler(answer as Answer);
  return (route, request) => {
    const { answerOperation } = (route as { [CONTROL]?: RouteControl })[CONTROL] ?? {};
    return answerOperation ? answerOperation(answer) : (handler ?? toHandler(answer as Answer))(route, request);
  };
}
