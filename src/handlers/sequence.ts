import { checkOptions, oneOf } from '../checks/options';
import type { Contract } from '../http/request-types';
import type { GraphqlAnswer, GraphqlHelper } from '../features/graphql/types';
import { asHelper, toStep } from './reply';
import { controlOf } from './route-control';
import type { Answer, Reply, RouteHandler } from './types';

const OPTIONS = { after: oneOf('repeat-last', 'cycle', 'fallback') };

/**
 * Gives each request the next answer. `after` says what happens once they have run out.
 * @example sequence([{ status: 503 }, { json: { ok: true } }])
 */
export function sequence<C extends Contract = Contract>(
  answers: readonly NoInfer<Answer<C>>[],
  options?: { after?: 'repeat-last' | 'cycle' | 'fallback' },
): RouteHandler<C>;
/** The same for the operations of a `network.graphql` mock. A reply among them answers the request as a whole. */
export function sequence<Data = Record<string, unknown>, Variables = Record<string, unknown>>(
  answers: readonly (GraphqlAnswer<Data, Variables> | Reply)[],
  options?: { after?: 'repeat-last' | 'cycle' | 'fallback' },
): GraphqlHelper<Data, Variables>;
export function sequence(
  answers: readonly unknown[],
  options: { after?: 'repeat-last' | 'cycle' | 'fallback' } = {},
): unknown {
  if (!Array.isArray(answers) || answers.length === 0) {
    throw new TypeError('sequence() needs an array of at least one answer.');
  }
  checkOptions(OPTIONS, options);
  const { after = 'repeat-last' } = options;
  const handlers = answers.map((answer) => toStep(answer));
  // Counted by mock, so that a sequence shared between tests starts afresh in each.
  const counts = new WeakMap<object, number>();

  const next: RouteHandler = (route, request) => {
    const { mock } = controlOf(route);
    const count = counts.get(mock) ?? 0;
    counts.set(mock, count + 1);
    const index = {
      'repeat-last': Math.min(count, handlers.length - 1),
      cycle: count % handlers.length,
      fallback: count,
    };
    const handler = handlers[index[after]];
    return handler ? handler(route, request) : route.fallback();
  };
  return asHelper(next, answers);
}
