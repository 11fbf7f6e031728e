import { RequestEndedError } from '../handlers/route-control';
import { checkErrorCode } from '../http/error-codes';
import type { Exchange } from './exchange';
import type { Invocation, MockEntry } from './mock-entry';
import type { Problems } from './problems';
import { type Decision, FAILED } from './verdict';

interface Call {
  mock: MockEntry;
  exchange: Exchange;
  problems: Problems;
  /** Resolves once the handler's route has been settled. */
  settled: Promise<Decision>;
  decide(verdict: Decision): void;
}

/**
 * Calls a handler. If it throws, its request is aborted and the test fails. It counts as running until it has returned
 * and its route is settled, which is what `unrouteAll({ behavior: 'wait' })` waits for.
 */
export function invoke(handler: () => unknown, { mock, exchange, problems, settled, decide }: Call): void {
  const invocation: Invocation = { done: settled, ignoreErrors: false };
  const onError = (error: unknown): void => {
    // That is no fault of the handler's: a mock beneath has aborted the request, or its sender has given it up.
    if (error instanceof RequestEndedError)
      return decide({ kind: 'abort', errorCode: checkErrorCode(error.errorCode) });
    if (!invocation.ignoreErrors)
      problems.handlerThrew(error, mock.site, exchange.label, { requestEnded: exchange.ended });
    decide(FAILED);
  };
  const run = async (): Promise<void> => {
    try {
      await handler();
    } catch (error) {
      onError(error);
    }
    await settled;
    mock.running.delete(invocation);
  };
  mock.running.add(invocation);
  invocation.done = run();
}
