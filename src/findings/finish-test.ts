import { writeFile } from 'node:fs/promises';
import type { TestInfo } from '@playwright/test';
import { framesOf, withFrames } from '../playwright/call-site';
import { loadReport } from '../report/load-report';
import { paragraphs } from '../report/paragraphs';
import { conclude } from './conclude';
import type { Session } from '../session/session';

/** What a failed test is told of its worker's server. */
export interface AppFindings {
  output: string;
  hints: string[];
}

/** Closes a test's session, and reports on it: errors, warnings, hints and attachments. */
export async function finishTest(session: Session, testInfo: TestInfo, app?: AppFindings): Promise<void> {
  const passed = testInfo.status === 'passed' && testInfo.expectedStatus === 'passed';
  const { error, warnings } = await conclude(session, { passed });
  if (testInfo.status === 'skipped') return;
  for (const description of warnings) {
    console.warn(`routewright: ${description}`);
    testInfo.annotations.push({ type: 'warning', description });
  }

  const failed = testInfo.status === 'failed' || testInfo.status === 'timedOut';
  const isUnexpected = failed && testInfo.status !== testInfo.expectedStatus;
  if (app && (failed || error)) await attach(testInfo, 'app-server.txt', 'text/plain', app.output);

  if (isUnexpected) {
    const said = [error?.message, ...warnings, ...testInfo.errors.map(({ message }) => message)].join('\n');
    const all = [
      ...(await Promise.all(session.unfinished.map((hint) => hint()))),
      ...(await loadReport().hints(session)),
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

/** As a file, so that the terminal shows a path to open. */
async function attach(testInfo: TestInfo, name: string, contentType: string, body: string): Promise<void> {
  const path = testInfo.outputPath(name);
  await writeFile(path, body);
  testInfo.attachments.push({ name, contentType, path });
}

export function warnOfVanishingMocks(session: Session): void {
  const sites = loadReport()
    .unusedMocks(session)
    .map(({ site }) => site.toString());
  if (sites.length === 0) return;
  session.router.problems.warn(
    `The mocks at ${sites.join(', ')} were made in beforeAll or afterAll, and end with that hook, unused. ` +
      'Each test has a network of its own: register them in beforeEach or in a fixture.',
  );
}
