import type { TestInfo } from '@playwright/test';
import { framesOf, plainError, withFrames } from '../../playwright/call-site';
import { loadReport } from '../../report/load-report';
import { paragraphs } from '../../report/paragraphs';
import { missingHooks } from './missing-hook';
import { olderPageHint, withoutPollsTooEarly } from './older-pages';
import type { Exchange } from '../../router/exchange';
import type { Session } from '../session';
import { settleMocks } from './settle-mocks';

/** Of each kind. The rest are counted. */
const MAX_EXPLAINED = 10;

export interface Findings {
  /** What fails the test, as one error. */
  error: Error | undefined;
  warnings: string[];
  /** Those of the warnings that `unmatchedRequests` or `unusedMocks` asks for, in each test. */
  askedFor: string[];
}

/** Closes a session, and gives what it has to report. It leaves out the errors that `test` has already. */
export async function conclude(
  session: Session,
  { passed, test }: { passed: boolean; test?: TestInfo },
): Promise<Findings> {
  await session.close();
  const { settings, server, router } = session;
  const errors = router.problems.errors.filter(
    ({ message }) => !test?.errors.some((one) => one.message === `Error: ${message}`),
  );
  const warnings: string[] = [];
  const hook = missingHooks(session);
  errors.unshift(...hook.errors.map(plainError));
  warnings.push(...hook.warnings);
  const cache = server?.sharedCache?.findings(router.mocks, test);
  if (cache?.error) errors.push(plainError(cache.error));
  if (cache?.warning) warnings.push(cache.warning);

  const askedFor: string[] = [];
  const report = (action: string, found: Error[]): void => {
    if (action === 'fail') errors.push(...found);
    else askedFor.push(...found.map(({ message }) => message));
  };
  report(settings.unmatchedRequests, await unmatchedErrors(session, await withoutPollsTooEarly(session)));
  if (settings.unusedMocks !== 'ignore') {
    const explainers = loadReport()
      .unusedMocks(session)
      .map(({ site, explain }) => async () => {
        return site.error(paragraphs(await explain(session), 'If it may go unused, pass { optional: true }.'));
      });
    report(settings.unusedMocks, await firstFew(explainers, 'unused mocks'));
  }
  errors.push(...(await settleMocks(session, { passed: passed && errors.length === 0 })));
  // Saving a recording may add to them.
  return { error: combine(errors), warnings: [...router.problems.warnings, ...warnings, ...askedFor], askedFor };
}

export function unmatchedErrors(session: Session, exchanges: Exchange[]): Promise<Error[]> {
  const unmatched = exchanges.filter((exchange) => exchange.unmatched);
  const distinct = new Map(unmatched.toReversed().map((exchange) => [exchange.label, exchange]));
  const requests = [...distinct.values()]
    .toSorted((a, b) => a.id - b.id)
    .map((exchange) => async () => {
      const found = await loadReport().closestMock(session, exchange);
      const explanation = await loadReport().explainUnmatched(session, exchange, found);
      const message = paragraphs(explanation, olderPageHint(session, exchange));
      return withFrames(new Error(message), found?.candidate.site.frames ?? []);
    });
  const sockets = [...session.sockets.unmatched].map(
    (url) => async () => plainError(await loadReport().explainUnmatchedSocket(session, url)),
  );
  return firstFew([...requests, ...sockets], 'unmatched requests');
}

async function firstFew(explainers: (() => Promise<Error>)[], kind: string): Promise<Error[]> {
  const errors = await Promise.all(explainers.slice(0, MAX_EXPLAINED).map((explain) => explain()));
  const rest = explainers.length - errors.length;
  return rest > 0 ? [...errors, plainError(`And ${rest} more ${kind}.`)] : errors;
}

function combine(errors: Error[]): Error | undefined {
  const [first] = errors;
  if (!first || errors.length === 1) return first;
  const shown = errors.slice(0, MAX_EXPLAINED * 3);
  const message = paragraphs(
    `${errors.length} network problems:`,
    ...shown.map((error, index) => `${index + 1}. ${error.message}`),
  );
  return withFrames(new Error(message), framesOf(first));
}
