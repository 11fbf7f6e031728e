import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, test } from '@playwright/test';
import { runFailing, runSpec, scratchFolder } from '../../support/run-spec';
import { startServer } from '../../support/serve';

/** Someone else's server, at a port that an appServer could have had. */
async function lookalike() {
  for (let port = 20_000 + 16 * (process.pid % 700); ; port += 16) {
    const server = createServer((_request, response) => response.setHeader('content-type', 'text/html').end('id'));
    const listens = await once(server.listen(port, '127.0.0.1'), 'listening').catch(() => false);
    if (listens) return { url: `http://127.0.0.1:${port}`, close: () => server.close().closeAllConnections() };
  }
}

const FIRST_PORT = String(Number(process.env.ROUTEWRIGHT_TEST_PORT ?? 4310) + 8);

for (const [how, more] of Object.entries({
  'free ports': {},
  'fixed ports, in a reused context': { FIRST_PORT, REUSED: '1' },
})) {
  test(`a saved login reaches each worker's servers, and no other's, on ${how}`, async () => {
    const provider = await lookalike();
    const env = { STATE: `${scratchFolder()}/state.json`, PROVIDER: provider.url, ...more };
    try {
      // On a fixed port, as the fifth worker of an earlier run.
      const earlier = env.FIRST_PORT ? { FIRST_PORT: String(Number(FIRST_PORT) + 4) } : {};
      const saving = await runSpec('app-saves-login.spec.ts', { env: { ...env, ...earlier } });
      expect(saving.status, saving.output).toBe(0);
      const { stats, output, tests } = await runSpec('app-uses-login.spec.ts', { env, args: ['--workers', '2'] });
      expect(stats, output).toMatchObject({ expected: 9, unexpected: 0 });
      expect(new Set(Object.values(tests).map(({ parallelIndex }) => parallelIndex)).size).toBe(2);
      expect(output.match(/appServer overrides baseURL \(http:\/\/127/g)).toHaveLength(1);
    } finally {
      provider.close();
    }
  });
}

test.describe('what stands in the way of an appServer', () => {
  test.describe.configure({ mode: 'default' });
  let tests;
  let taken;
  test.beforeAll(async () => {
    test.setTimeout(240_000);
    taken = await startServer();
    ({ tests } = await runFailing('app-adoption.spec.ts', { env: { TAKEN: String(taken.port) } }));
    await taken.close();
  });

  test('a port is named when it is never served, stops being, or cannot be had', () => {
    expect(tests['a name is never served'].text).toMatch(/nothing listened on port \d+. That is \{port:api\}/);
    expect(tests['the API stops'].text).toContain('It has stopped listening on {port:api}.');
    expect(tests['the port is taken'].text).toContain(`the first worker port ${taken.port}, and that is in use`);
    expect(tests['bad port'].text).toContain('appServer.port must be a whole number from 1 to 65535');
  });

  test('a Next.js whose caches cannot be kept apart ends the test, which does not time out', () => {
    for (const when of ['at start-up', 'in a test']) {
      const { status, errors } = tests[`a changed Next.js ${when}`];
      expect([status, errors[0].message]).toEqual([
        'failed',
        expect.stringContaining('cannot give each test its own caches in Next.js'),
      ]);
    }
  });

  test('a page that goes to the server by another name gets a hint', () => {
    expect(tests['a login under another name'].text).toMatch(
      /went to http:..127.0.0.1:\d+, but baseURL is http:..localhost/,
    );
    expect(tests['a state for elsewhere'].text).not.toContain('but baseURL is');
  });

  test('a saved state that belongs to no server gets a hint', () => {
    expect(tests['a state for elsewhere'].text).toContain(
      'storageState has data for http://localhost:1, where nothing listens',
    );
  });
});

test('a miss beneath many MSW handlers names the closest few', async () => {
  const { tests } = await runFailing('many-handlers.spec.ts');
  const { text } = tests.misses;
  expect(text).toMatch(
    /MSW: GET \S+\/v1\/users \(next closest of its 66 handlers: \w+ \S+\/v1\/\w+, \w+ \S+\/v1\/\w+\)\n {2}path differs/,
  );
  expect(text).not.toContain('thing-');
  expect(tests['misspells an operation'].text).toMatch(/MSW: query GetUser[^]*network.graphql\('GetUsr'/);
});
