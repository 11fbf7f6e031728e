import { checkOptions, oneOf } from '../checks/options';
import type { Contract } from '../http/request-types';
import type { GraphqlAnswer, GraphqlHelper } from './operation-types';
import type { Asker } from './helper';
import { helperHandler } from './reply';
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
  const steps = [...answers];
  // Counted by mock, so that a sequence shared between tests starts afresh in each.
  const counts = new WeakMap<object, number>();

  const choose = (asker: Asker): Promise<unknown> => {
    const count = counts.get(asker.mock) ?? 0;
    counts.set(asker.mock, count + 1);
    const index = { 'repeat-last': Math.min(count, steps.length - 1), cycle: count % steps.length, fallback: count };
    return asker.answer(steps[index[after]]);
  };
  return helperHandler({ answers: steps, choose });
}
