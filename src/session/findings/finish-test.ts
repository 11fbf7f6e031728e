import { writeFile } from 'node:fs/promises';
import type { TestInfo } from '@playwright/test';
import { framesOf, withFrames } from '../../playwright/call-site';
import { loadReport } from '../../report/load-report';
import { paragraphs } from '../../report/paragraphs';
import { conclude } from './conclude';
import { printOnceInRun } from './print-warnings';
import type { Session } from '../session';

/** What a failed test is told of its worker's server. */
export interface AppFindings {
  output: string;
  hints: string[];
}

/** Closes a test's session, and reports on it: errors, warnings, hints and attachments. */
export async function finishTest(session: Session, testInfo: TestInfo, app?: AppFindings): Promise<void> {
  const passed = testInfo.status === 'passed' && testInfo.expectedStatus === 'passed';
  const { error, warnings, askedFor } = await conclude(session, { passed, test: testInfo });
  if (testInfo.status === 'skipped') return;
  for (const description of warnings) {
    if (askedFor.includes(description)) console.warn(`routewright: ${description}`);
    else printOnceInRun(description, testInfo.config);
    annotate(testInfo, description);
  }

  const failed = testInfo.status === 'failed' || testInfo.status === 'timedOut';
  const isUnexpected = failed && testInfo.status !== testInfo.expectedStatus;
  if (app && (failed || error)) await attach(testInfo, 'app-server.txt', 'text/plain', app.output);

  if (isUnexpected) {
    const said = [error?.message, ...warnings, ...testInfo.errors.map(({ message }) => message)].join('\n');
    const all = [
      ...(await Promise.all(session.unfinished.map((hint) => hint()))),
      ...(await loadReport().hints(session, (site) => site.isWithin(testInfo))),
      ...(app?.hints ?? []),
    ];
    const fresh = all.filter((hint, index) => ![said, ...all.slice(0, index)].some((text) => text.includes(hint)));
    if (fresh.length > 0) testInfo.errors.push({ message: paragraphs('Network hints from routewright:', ...fresh) });
  }

  const { networkReport } = session.settings;
  const { exchanges } = session.router.log;
  if (exchanges.length > 0 && (networkReport === 'on' || (networkReport === 'on-failure' && (failed || error)))) {
    const rows = loadReport().toRows(exchanges);
    await attach(testInfo, 'network.txt', 'text/plain', loadReport().textReport(rows));
    await attach(testInfo, 'network.html', 'text/html', loadReport().htmlReport(testInfo.title, rows));
  }
  if (!error) return;
  if (isUnexpected || !app?.hints.length) throw error;
  throw withFrames(new Error(paragraphs(error.message, ...app.hints)), framesOf(error));
}

export function annotate({ annotations }: TestInfo, description: string): void {
  if (!annotations.some((one) => one.description === description)) annotations.push({ type: 'warning', description });
}

/** As a file, so that the terminal shows a path to open. */
async function attach(testInfo: TestInfo, name: string, contentType: string, body: string): Promise<void> {
  const path = testInfo.outputPath(name);
  await writeFile(path, body);
  testInfo.attachments.push({ name, contentType, path });
}

/** Such a mock was meant for the tests, whose requests would go to the real server. */
export function failOnVanishingMocks(session: Session): void {
  for (const { site } of loadReport().unusedMocks(session)) {
    session.router.problems.fail(
      site.error(
        `The mock at ${site} was made in beforeAll, and ends with that hook, unused.\n` +
          'Each test has a network of its own, so register it in beforeEach or in a fixture. ' +
          'If it is for the hook alone and may go unused, pass { optional: true }.',
      ),
    );
  }
}
