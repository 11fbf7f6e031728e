import type { Contract } from '../http/request-types';
import { deferred } from '../time/deferred';
import type { GraphqlAnswer, GraphqlHelper } from './operation-types';
import type { Asker } from './helper';
import { helperHandler } from './reply';
import type { Answer, RouteHandler } from './types';

/** A handler that keeps requests pending until the test lets them go. */
export interface Hold<C extends Contract = Contract> extends RouteHandler<C> {
  /** Answers every held request, and later ones as they come. */
  release(): Promise<void>;
  /**
   * Answers one request: the oldest still held, or the one that came `index`th, counting from 0.
   * If it has yet to come, this waits for it.
   */
  releaseOne(index?: number): Promise<void>;
}

/** The same for `network.graphql`. */
export interface GraphqlHold<Data = unknown, Variables = Record<string, unknown>>
  extends GraphqlHelper<Data, Variables>, Pick<Hold, 'release' | 'releaseOne'> {}

/** The place of one request in the order of arrival. */
class Turn {
  state: 'held' | 'released' | 'abandoned' = 'held';
  readonly opened = deferred();
  readonly answered = deferred();

  release(): void {
    this.state = 'released';
    this.opened.resolve();
  }
}

/**
 * Keeps requests pending, to test loading states and races. With no answer, released requests fall back.
 * @example const products = hold({ json: [] }); … await products.release();
 */
export function hold<C extends Contract = Contract>(answer?: NoInfer<Answer<C>>): Hold<C>;
/** Keeps the operations of a `network.graphql` mock pending. */
export function hold<Data = Record<string, unknown>, Variables = Record<string, unknown>>(
  answer: GraphqlAnswer<Data, Variables>,
): GraphqlHold<Data, Variables>;
export function hold(answer?: unknown): Pick<Hold, 'release' | 'releaseOne'> {
  const turns: Turn[] = [];
  const turnAt = (index: number): Turn => (turns[index] ??= new Turn());
  let arrived = 0;
  let open = false;

  const choose = async (asker: Asker): Promise<void> => {
    const turn = turnAt(arrived++);
    const { signal } = asker;
    try {
      if (!open && !signal.aborted) {
        asker.waitingFor('release() of its hold()');
        await Promise.race([turn.opened.promise, new Promise((resolve) => signal.addEventListener('abort', resolve))]);
      }
      if (!signal.aborted) await asker.answer(answer);
      else if (turn.state === 'held') turn.state = 'abandoned';
    } finally {
      turn.answered.resolve();
    }
  };

  return Object.assign(helperHandler({ answers: [answer], choose }), {
    async release(): Promise<void> {
      open = true;
      turns.forEach((turn) => turn.release());
      await Promise.all(turns.slice(0, arrived).map((turn) => turn.answered.promise));
    },
    async releaseOne(index?: number): Promise<void> {
      if (index !== undefined && !(Number.isInteger(index) && index >= 0)) {
        throw new TypeError(`releaseOne() takes a whole number from 0, received ${String(index)}.`);
      }
      let position = index ?? 0;
      if (index === undefined) while (turnAt(position).state !== 'held') position++;
      const turn = turnAt(position);
      if (turn.state === 'released') throw new Error(`releaseOne(${position}): that request was already released.`);
      turn.release();
      await turn.answered.promise;
    },
  });
}
