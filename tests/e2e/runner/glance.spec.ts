import { readFileSync } from 'node:fs';
import { expect, test } from '@playwright/test';
import { strFromU8, unzipSync } from 'fflate';
import { lineOf, runSpec } from '../../support/run-spec';

// Each group shares one run of its specimen.
test.describe.configure({ mode: 'parallel' });

const pathOf = ({ attachments }, wanted) => attachments.find(({ name }) => name === wanted).path;

test.describe('a failure', () => {
  test.describe.configure({ mode: 'default' });
  let tests;
  let output;
  const hintsOf = (title) => tests[title].errors[1].message;
  test.beforeAll(async () => ({ tests, output } = await runSpec('glance.spec.ts', { args: ['--workers', '2'] })));

  test('leads with the near miss, and leaves out shared and unrelated mocks', () => {
    const hints = hintsOf('likely cause first');
    expect(hints.match(/(?<=never requested:\n {2}|No mock answered )GET \S+/g)).toEqual([
      'GET /api/by-method',
      'GET https://api.example.test/never/asked/for',
      expect.stringMatching(/\/telemetry$/),
    ]);
    expect(hints).not.toMatch(/shared|from-a-hook|usage|Closest mock/);
    expect(hints.match(/serverMocking is off/g)).toHaveLength(1);
  });

  test('names a shared mock that a request just missed', () => {
    const hints = hintsOf('a shared mock that was missed');
    expect(hints).toMatch(/shared\/carts[^]*Wrong method/);
    expect(hints).not.toMatch(/coupons|invoices|reviews|wish/);
  });

  test("takes no call between the app's own ports for a near miss", () => {
    expect(hintsOf('own ports')).toContain('GET https://other.example.test/products');
    expect(hintsOf('own ports')).not.toMatch(/Wrong origin|127\.0\.0\.1|localhost/);
  });

  test('has reports that name the GraphQL operation', () => {
    for (const name of ['network.txt', 'network.html'])
      expect(readFileSync(pathOf(tests['likely cause first'], name), 'utf8')).toContain('GraphQL CartTotal');
  });

  test('prints a warning about the set-up once for all workers, and annotates each test', () => {
    const results = [1, 2, 3].map((number) => tests[`set-up ${number}`]);
    expect(new Set(results.map(({ workerIndex }) => workerIndex)).size).toBe(3);
    expect(output.match(/routewright: networkDriver 'proxy' cannot work/g)).toHaveLength(1);
    for (const { annotations } of results) expect(annotations[0].description).toContain('cannot work');
  });
});

test.describe("the server's requests in a trace", () => {
  test.describe.configure({ mode: 'default' });
  const line = (text) => lineOf('traced.spec.ts', text);
  let run;
  let steps;
  const stepOf = (text) => steps.find(({ title }) => title.startsWith('Server ') && title.includes(text));

  test.beforeAll(async () => {
    run = await runSpec('traced.spec.ts');
    const files = unzipSync(readFileSync(pathOf(run.tests.traced, 'trace')));
    const events = strFromU8(files['test.trace'])
      .trim()
      .split('\n')
      .map((text) => JSON.parse(text));
    steps = events
      .filter(({ type }) => type === 'before')
      .map((step) => {
        const { endTime, attachments: [first] = [] } =
          events.find(({ type, callId }) => type === 'after' && callId === step.callId) ?? {};
        const file = first && files[first.file ?? `resources/${first.sha1}`];
        return { ...step, endTime, text: file && strFromU8(file) };
      });
  });

  test('each is a step of its own, with its status, its mock and its masked bodies', () => {
    expect(JSON.parse(stepOf('POST https://api.example.test/login?api_key=REDACTED').text)).toMatchObject({
      outcome: `answered by the mock at tests/specimens/${line('/login`, { json')}`,
      request: { body: { name: 'ada', password: 'REDACTED' } },
      response: { status: 200, body: { user: 'Ada', access_token: 'REDACTED' } },
    });
    expect(JSON.parse(stepOf('/real').text)).toMatchObject({
      outcome: 'passed to the real server',
      request: { body: { echo: 'REDACTED' } },
      response: { status: 502, body: ['Bad', 'gateway'] },
    });
    expect(JSON.parse(stepOf('/stuck').text).outcome).toMatch(/^failed/);
    const ours = steps.filter(({ title }) => title.startsWith('Server '));
    expect(ours.map(({ parentId }) => parentId)).toEqual([undefined, undefined, undefined, undefined]);
    expect(JSON.stringify(ours)).not.toMatch(/hunter2|tok-4f9|key-1a2|\/dist\//);
  });

  test('a slow one lasts from its start to its end, and has its status beneath it', () => {
    const slow = stepOf('/graphql (GraphQL CartTotal)');
    const meanwhile = steps.find(({ title }) => title.includes('toHaveBeenRequestedTimes'));
    expect(slow.startTime).toBeGreaterThan(stepOf('/real').startTime);
    expect(slow.startTime).toBeLessThan(meanwhile.endTime);
    expect(slow.endTime).toBeGreaterThan(meanwhile.endTime);
    expect(steps.find(({ parentId }) => parentId === slow.callId).title).toBe(
      `429, answered by the mock at tests/specimens/${line('const slow')}`,
    );
  });

  test('they stop at the cap, and say so', () => {
    const titles = run.tests.many.steps.map(({ title }) => title);
    expect(titles.filter((title) => title.startsWith('Server GET'))).toHaveLength(200);
    expect(titles).toContainEqual(expect.stringContaining('only the first 200 requests'));
  });

  test('they are not printed under the failure, and a try that is not traced has none', () => {
    expect(run.output).not.toContain('"outcome"');
    const [, retry] = JSON.parse(readFileSync(`${run.folder}/report.json`, 'utf8')).suites[0].specs[1].tests[0].results;
    expect(retry.status).toBe('passed');
    expect(retry.attachments).toEqual([]);
    expect(retry.steps.filter(({ title }) => title.startsWith('Server'))).toEqual([]);
  });
});
