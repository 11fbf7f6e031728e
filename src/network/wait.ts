import { checkOptions, MILLISECONDS } from '../checks/options';
import { andThen, type MaybeAsync } from '../matchers/maybe-async';
import { CallSite } from '../playwright/call-site';
import { showStep } from '../playwright/step';
import { paragraphs } from '../report/paragraphs';
import { type Ruling, Tally, type Wait } from '../router/tally';
import type { Session } from '../session/session';
import type { WaitOptions } from './types';

/** Listens at once, so that the action which causes the event may follow on the next line. */
export function wait<Item, Result>(
  session: Session,
  options: WaitOptions | undefined,
  describe: () => Wait<Item, Result>,
  site = new CallSite(),
): Promise<Result> {
  let described: Wait<Item, Result>;
  try {
    checkOptions({ timeout: MILLISECONDS }, options ?? {});
    described = describe();
  } catch (error) {
    return Promise.reject(site.blame(error));
  }
  const { subject, source, find, explain } = described;
  const timeout = options?.timeout ?? session.waitTimeout;
  const { closing } = session.router;
  const hint = async (): Promise<string> => paragraphs(`The wait at ${site} never saw ${subject}.`, await explain());

  const run = async (): Promise<Result> => {
    let result: Result | undefined;
    const keep = (found: Result | undefined): Ruling => {
      result ??= found;
      return found === undefined ? 'no' : 'yes';
    };
    const judge = (item: Item): MaybeAsync<Ruling> => (result === undefined ? andThen(find(item), keep) : 'no');
    using tally = new Tally({ ...source, judge, closing });
    await tally.until(() => result !== undefined, timeout || Infinity);
    if (result !== undefined) return result;
    if (!closing.aborted)
      throw timeoutError(site, paragraphs(`Timed out after ${timeout} ms waiting for ${subject}.`, await explain()));
    session.unfinished.push(hint);
    // Nobody is left to hear of it, and a rejection would be an unhandled one.
    if (session.inTest) return new Promise(() => {});
    throw site.error(`The network was disposed while waiting for ${subject}.`);
  };
  return showStep(`Wait for ${subject}`, site, run());
}

function timeoutError(site: CallSite, message: string): Error {
  return site.blame(Object.assign(new Error(message), { name: 'TimeoutError', stack: '' }));
}
