import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { networkInterfaces } from 'node:os';
import { expect, test } from '@playwright/test';
import { isAlive } from '../../support/own-servers';
import { CROWD, runFailing, runSpec, scratchFolder } from '../../support/run-spec';

const pidsIn = (file) => readFileSync(file, 'utf8').trim().split('\n').map(Number);

test.describe('the life of an appServer', () => {
  test.describe.configure({ mode: 'default' });
  let tests;
  let folder;
  test.beforeAll(async () => {
    test.setTimeout(240_000);
    folder = scratchFolder();
    ({ tests } = await runFailing('app-server.spec.ts', {
      env: { LATER: `${folder}/later`, ENVIRONMENT: `${folder}/env`, PIDS: `${folder}/pids` },
    }));
  });

  test('a command that fails, never gets ready or is not hooked fails with the cause and its output', () => {
    expect(tests.fails.text).toMatch(/exited with code 7 before it was ready.\n\nIts last output:\nNo such database/);
    expect(tests['never listens'].text).toMatch(
      /not ready within 300 ms: nothing listened on port \d+[^]*output:\nCompiling/,
    );
    expect(tests['not Node'].text).toContain("set intercept: 'proxy'");
    expect(tests['replaces PYTHONPATH'].text).toContain('appServer.command sets PYTHONPATH');
    expect(tests['bad key'].text).toContain('Unknown appServer key "comand"');
    expect(tests['bad host'].text).toContain('appServer.host must be a host with no scheme or port');
    expect(tests['a key of webServer'].text).toContain("give only the path, as ready: '/health'");
    expect(tests['a port in the build'].text).toContain("cannot have one worker's {port}");
  });

  test('a miss at start-up fails the first test, and one between tests is blocked and gets a warning', () => {
    expect(tests['misses at start-up'].text).toMatch(
      /While the appServer started: No mock answered GET \S+\/flags[^]*goes in appServer.mocks/,
    );
    expect(tests['after a gap']).toMatchObject({
      status: 'passed',
      annotations: [{ description: expect.stringMatching(/^Between tests: No mock answered GET \S+\/missed/) }],
    });
  });

  test('a crash fails the running test with the last output, and the next gets a new server', () => {
    const { text, attachments } = tests.crashes;
    expect(text).toMatch(/crashed. It exited with code 3.[^]*About to crash, with \?token=REDACTED/);
    expect(readFileSync(attachments.find(({ name }) => name === 'app-server.txt').path, 'utf8')).toContain('Listening');
    expect(tests['after a crash']).toMatchObject({
      status: 'passed',
      workerIndex: tests.crashes.workerIndex,
      attachments: [],
    });
  });

  test('a killed supervisor fails the test, and leaves nothing running', () => {
    expect(tests['loses its supervisor'].errors).toHaveLength(1);
    expect(tests['loses its supervisor'].text).toMatch(/crashed[^]*supervisor of this command was ended by SIGKILL/);
  });

  test('host names the app in baseURL, for the browser and for the app itself', () => {
    for (const title of ['at 127.0.0.1', 'at shop.localhost'])
      expect(tests[title].status, tests[title].text).toBe('passed');
  });

  test('localhost reaches an app that listens only on IPv6, and a host that cannot is named', () => {
    const addresses = Object.values(networkInterfaces()).flat();
    test.skip(!addresses.some(({ address }) => address === '::1'), 'This machine has no IPv6.');
    expect(tests['IPv6 alone'].status, tests['IPv6 alone'].text).toBe('passed');
    expect(tests['IPv6 alone, with another host'].text).toContain('it listens on ::1, but appServer.host is 127.0.0.1');
  });

  test('a server that is not Node fails though a Node program starts it', () => {
    test.skip(process.platform !== 'linux', 'Only Linux tells whose a port is.');
    for (const title of ['not Node, behind a launcher', 'not Node, beside Node'])
      expect(tests[title].text).toMatch(/is served by python.*, which has not loaded the hook.*set intercept: 'proxy'/);
  });

  test('a Cloudflare Worker that is started past the hook fails the start', () => {
    expect(tests['starts workerd itself'].text).toContain(
      'Cloudflare Worker cannot meet the mocks or strict mode, as workerd was started past',
    );
  });

  test("Python's http.client meets the mocks", () => {
    expect(tests['http.client'].status, tests['http.client'].text).toBe('passed');
  });

  test('a client that ignores the proxy, or refuses its certificate, gets a hint', () => {
    expect(tests.socket.text).toContain('never used the proxy');
    expect(tests.pinned.text).toContain("refused the proxy's certificate for api.example.test");
    expect(tests.pinned.text).not.toContain('never used the proxy');
  });

  test('strict mode stops requests and WebSockets at the proxy, which ends with its server', async () => {
    expect(tests['strict proxy'].errors).toHaveLength(1);
    expect(tests['strict proxy'].text).toMatch(/1. No mock answered GET[^]*2. GET ws:.* is a WebSocket of the server/);
    const env = JSON.parse(readFileSync(`${folder}/env`, 'utf8'));
    expect(existsSync(env.SSL_CERT_FILE)).toBe(false);
    expect((await once(connect(Number(env.PORT), '127.0.0.1'), 'error'))[0].code).toBe('ECONNREFUSED');
  });
});

test.describe('strict mode, for what the proxy cannot read', () => {
  test.describe.configure({ mode: 'default' });
  let tests;
  test.beforeAll(async () => {
    test.setTimeout(240_000);
    ({ tests } = await runFailing('app-unread.spec.ts'));
  });

  test('a refused certificate fails the test, unless its whole origin is allowed', () => {
    expect(tests['refuses, with a path allowed'].text).toMatch(
      /requests to https:\/\/api.example.test were never sent[^]*SSL_CERT_FILE[^]*'https:\/\/api.example.test\/\*\*'/,
    );
    expect(tests['refuses, with the origin allowed'].status).toBe('passed');
  });

  test('a silent tunnel fails the test, and opens no connection', () => {
    for (const title of ['is silent', 'is silent beside a mock']) {
      expect(tests[title].errors).toHaveLength(1);
      expect(tests[title].text).toMatch(/is a tunnel in which the client sent no request[^]*add 'tcp:/);
    }
  });

  test('a client that is slow to speak still gets its mock', () => {
    expect(tests['is slow'].status).toBe('passed');
  });

  test('an HTTP/2 body that a mock asks about fails the test if it stays silent', () => {
    expect(tests['never ends its body'].errors).toHaveLength(1);
    expect(tests['never ends its body'].text).toMatch(/\/pay .* was aborted: the mock at \S+ needs its whole body/);
  });
});

test('a client that the proxy turns away for want of its login fails absence and strict mode, unless it comes back', async () => {
  const { tests } = await runFailing('app-login.spec.ts');
  expect(tests['sends no login'].errors).toHaveLength(2);
  for (const { message } of tests['sends no login'].errors)
    expect(message).toMatch(/turned away with 407[^]*Authenticator/);
  expect(tests['sends it once asked'].status, tests['sends it once asked'].text).toBe('passed');
});

for (const FIRST of ['skips', 'fails as expected', 'skips in beforeAll']) {
  test(`a miss at start-up fails the next test when the first ${FIRST}`, async () => {
    const { tests } = await runSpec('app-skipped.spec.ts', { env: { FIRST } });
    expect(tests.second.text).toContain('While the appServer started: No mock answered GET');
  });
}

test('a miss at start-up fails a run in which no test can report it', async () => {
  await expect(runSpec('app-skipped.spec.ts', { env: { FIRST: 'skips' }, args: ['--grep', 'first'] })).rejects.toThrow(
    /failed outside its tests[^]*While the appServer started/,
  );
});

test('a crash in a test that skips itself fails the next', async () => {
  const { tests } = await runSpec('app-skipped.spec.ts', { env: { FIRST: 'crashes and skips' } });
  expect(tests.second.text).toContain('crashed during a test that was skipped. It exited with code 3.');
});

test('a miss in a test that skips itself is a warning in the next', async () => {
  const { tests } = await runSpec('app-skipped.spec.ts', { env: { FIRST: 'misses and skips' } });
  expect(tests.second).toMatchObject({
    status: 'passed',
    annotations: [{ description: expect.stringMatching(/^During a test that was skipped: No mock answered GET/) }],
  });
});

test('a server that cannot start fails a run whose only test is expected to fail', async () => {
  await expect(runSpec('app-unstarted.spec.ts')).rejects.toThrow(/failed outside its tests[^]*could not be started/);
});

for (const HOW of ['ends', 'SIGINT', 'SIGKILL']) {
  test(`the whole process tree goes with its worker: ${HOW}`, async () => {
    const PIDS = `${scratchFolder()}/pids`;
    await runSpec('app-interrupted.spec.ts', { env: { PIDS, HOW } });
    expect(pidsIn(PIDS)).toHaveLength(2);
    await expect.poll(() => pidsIn(PIDS).filter(isAlive)).toEqual([]);
  });
}

test('each shard and each retry has a server of its own', async () => {
  const PIDS = `${scratchFolder()}/pids`;
  const shards = await Promise.all(
    ['1/2', '2/2'].map((shard) =>
      runSpec('app-retried.spec.ts', { args: ['--shard', shard, '--retries', '1'], env: { PIDS } }),
    ),
  );
  for (const { stats, output } of shards) expect(stats, output).toMatchObject({ flaky: 1, unexpected: 0 });
  expect([new Set(pidsIn(PIDS)).size, pidsIn(PIDS).filter(isAlive)]).toEqual([4, []]);
});

for (const APP of ['node', 'python']) {
  test(`${CROWD} tests on 4 workers, each with its own ${APP} server, get no wrong answer and leave no process`, async () => {
    const PIDS = `${scratchFolder()}/pids`;
    const { stats, output } = await runSpec('app-isolation.spec.ts', { args: ['--workers', '4'], env: { APP, PIDS } });
    expect(stats, output.slice(-5000)).toMatchObject({ expected: CROWD, unexpected: 0 });
    expect([pidsIn(PIDS).length, pidsIn(PIDS).filter(isAlive)]).toEqual([4, []]);
  });
}
