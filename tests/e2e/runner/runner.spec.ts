import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { strFromU8, unzipSync } from 'fflate';
import { expect, test } from '../../support/fixtures';
import { CROWD, lineOf, runSpec, scratchFolder } from '../../support/run-spec';

const entry = (url, text) => ({ request: { method: 'GET', url }, response: { status: 200, content: { text } } });

test('the fixtures compose, take effect unnamed, and start only what a test asks for', async () => {
  const { tests, output } = await runSpec('compose.spec.ts');
  expect(
    Object.values(tests).map(({ status }) => status),
    output,
  ).toEqual(Array.from({ length: 6 }, () => 'passed'));
});

test(`${CROWD} tests in each mode, on 4 workers and one server, each see only their own mocks`, async () => {
  const { stats, output } = await runSpec('isolation.spec.ts', { args: ['--workers', '4'] });
  expect(stats, output.slice(-5000)).toMatchObject({ expected: 3 * CROWD, unexpected: 0 });
});

test("a trace has our steps at the user's lines and none at ours, and DEBUG prints each decision", async () => {
  const { tests, output } = await runSpec('steps.spec.ts', { env: { DEBUG: 'routewright' } });
  const files = unzipSync(readFileSync(tests.steps.attachments.find(({ name }) => name === 'trace').path));
  const events = strFromU8(files['test.trace'])
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const steps = events.filter(({ type }) => type === 'before');
  const placed = steps
    .filter(({ stack }) => stack?.[0])
    .map(
      ({ title, stack: [{ file, line }] }) => `${title} @ ${file.replace(/.*\/(specimens|(?=dist))\/?/, '')}:${line}`,
    );
  const line = (text) => lineOf('steps.spec.ts', text);

  expect(placed).toContain(`Mock GET /api/users @ ${line('const mock')}`);
  expect(placed).toContain(`Mock WebSocket /live @ ${line('routeWebSocket')}`);
  for (const call of ['waitForRequest', 'toHaveBeenRequested', 'request.get', 'context.route'])
    expect(placed.join('\n')).toContain(line(call));
  expect(placed.filter((step) => step.includes('@ dist/'))).toEqual([]);
  expect(output).toMatch(
    new RegExp(
      `routewright GET .*/api/users \\(sent by the browser\\): fulfill by the mock at .*${line('const mock')}`,
    ),
  );
  expect(output).toMatch(/routewright GET \S+\/ \(sent by the browser\): no mock answered/);
});

test('a killed worker leaves no port open, no request to the real server and its recording intact', async ({
  serve,
}) => {
  const real = await serve();
  const folder = scratchFolder();
  const recording = JSON.stringify({ log: { entries: [entry(`${real.url}/recorded`, 'earlier')] } });
  writeFileSync(`${folder}/kept.har`, recording);
  const { tests } = await runSpec('killed.spec.ts', { env: { REAL: real.url, FOLDER: folder } });

  expect([tests['is killed'].text, tests['comes after'].status]).toEqual([
    expect.stringContaining('SIGKILL'),
    'passed',
  ]);
  expect(real.requests.map(({ url }) => url)).toEqual(['/recorded']);
  expect(readFileSync(`${folder}/kept.har`, 'utf8')).toBe(recording);
  const proxy = new URL(
    decodeURIComponent(JSON.parse(readFileSync(`${folder}/headers.json`, 'utf8'))['x-playwright-proxy']),
  );
  // Another worker may have the port by now, so what counts is that the token leads nowhere.
  const answer = await fetch(`${proxy}hello`).then(
    (response) => response.headers.get('x-routewright-action'),
    (error) => error.cause.code,
  );
  expect(answer).not.toBe('hello');
});

test('workers that record into one file lose nothing, and a failed test only adds', async ({ serve }) => {
  const real = await serve();
  const folder = scratchFolder();
  const har = `${folder}/shared.har`;
  writeFileSync(
    har,
    JSON.stringify({ log: { entries: [entry(`${real.url}/earlier`, 'kept'), entry(`${real.url}/own/0`, 'stale')] } }),
  );
  const { stats } = await runSpec('recording.spec.ts', {
    args: ['--workers', '3'],
    env: { REAL: real.url, HAR: har, ROUTEWRIGHT_RECORD: 'record' },
  });

  expect(stats).toMatchObject({ expected: 8, unexpected: 1 });
  const saved = JSON.parse(readFileSync(har, 'utf8')).log.entries.map(
    ({ request, response }) => `${new URL(request.url).pathname} ${response.content.text}`,
  );
  expect(saved).toEqual([
    '/earlier kept',
    '/from-failed-test real',
    ...Array.from({ length: 8 }, (_, n) => `/own/${n} real`),
  ]);
  expect(readdirSync(folder)).toEqual(['shared.har']);
});

test('the config takes an array whole, whether plain or wrapped', async () => {
  const { stats, output } = await runSpec('config-arrays.spec.ts', { config: 'arrays.config.ts' });
  expect(stats, output).toMatchObject({ expected: 1, unexpected: 0 });
});

test('a test that fails in any way only adds to a recording, whenever that was disposed', async () => {
  const folder = scratchFolder();
  const failing = [
    'throws after disposal',
    'has a network of its own',
    'should have failed',
    'is strict',
    'has an unused mock',
  ];
  const old = JSON.stringify({ log: { entries: [entry('https://api.example.test/known', 'old')] } });
  for (const title of ['passes', ...failing]) writeFileSync(`${folder}/${title}.har`, old);
  const { stats } = await runSpec('failed-recording.spec.ts', { env: { FOLDER: folder } });

  const bodies = (title) =>
    JSON.parse(readFileSync(`${folder}/${title}.har`, 'utf8')).log.entries.map(({ response }) => response.content.text);
  expect(stats).toMatchObject({ expected: 1, unexpected: failing.length });
  expect(bodies('passes')).toEqual(['new', 'new']);
  for (const title of failing) expect(bodies(title), title).toEqual(['old', 'new']);
});

test('a reused page reaches no real host between tests, nor the next test', async () => {
  const { stats, output } = await runSpec('reused.spec.ts');
  expect(stats, output).toMatchObject({ expected: 10, unexpected: 0 });
});

test("under testmode, a new worker knows of the 'use cache' that an earlier one has filled", async () => {
  const { tests } = await runSpec('testmode-cache.spec.ts');
  expect(tests['is served from the cache'].text).toContain("requested /cached/directive, which has 'use cache'");
});
