import { isRecord } from '../http/json';
import { controlOf } from './route-control';
import type { RouteHandler } from './types';

/** What waits for one of a helper's answers: a request, or one part of it, such as a GraphQL operation of a batch. */
export interface Asker {
  /** Stands for the mock that is running, as a key for per-mock state. */
  readonly mock: object;
  readonly signal: AbortSignal;
  waitingFor(reason: string): void;
  /** Carries an answer out. With none, it falls back. */
  answer(answer: unknown): Promise<unknown>;
}

/** `hold()` and `sequence()` only choose among answers, and when. What an answer means is up to the asker. */
export interface Helper {
  answers: readonly unknown[];
  choose(asker: Asker): Promise<unknown>;
}

const helpers = new WeakMap<object, Helper>();

/** Gives a helper the form of a route handler, which is how users pass it around. */
export function asHandler(helper: Helper, toHandler: (answer: unknown) => RouteHandler): RouteHandler {
  const handler: RouteHandler = (route, request) => {
    const control = controlOf(route);
    return helper.choose({
      mock: control.mock,
      signal: request.signal(),
      waitingFor: (reason) => control.waitingFor(reason),
      answer: async (answer) => toHandler(answer)(route, request),
    });
  };
  helpers.set(handler, helper);
  return handler;
}

export function helperOf(answer: unknown): Helper | undefined {
  return typeof answer === 'function' ? helpers.get(answer) : undefined;
}

/** The answers that a helper may give, those of the helpers within it included. Any other answer stands for itself. */
export function answersIn(answer: unknown): unknown[] {
  return helperOf(answer)?.answers.flatMap(answersIn) ?? [answer];
}

/** Whether an answer is for a part of a request, and so no reply. */
export function isResultLike(answer: unknown): boolean {
  if (!isRecord(answer)) return false;
  return isRecord(answer.data) || answer.data === null || answer.errors !== undefined;
}
