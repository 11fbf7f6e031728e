import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { expect, test } from '@playwright/test';
import { runSpec, scratchFolder } from '../../support/run-spec';
import { startServer } from '../../support/serve';

test('a failed test is told of a read that was served across a write, and its report marks a cache hit', async () => {
  const { text, attachments } = (await runSpec('across-a-write.spec.ts')).tests['reads once too often'];
  expect(text).toMatch(
    /answered GET \S+\/title, though it was recorded after PUT \S+\/title as in entry \d, which had not been sent yet. Without order: 'count'/,
  );
  const rows = readFileSync(attachments.find(({ name }) => name === 'network.txt').path, 'utf8').split('\n');
  expect(rows.filter((row) => row.includes('/app.js')).map((row) => row.includes('cache hit'))).toEqual([false, true]);
});

/** Runs a specimen against a server that answers with its version and the sender's credential. */
async function project(spec) {
  const [folder, state] = [scratchFolder(), { version: 1 }];
  const real = await startServer(({ headers }, response) => response.end(`${state.version} ${headers['x-user']}`));
  const run = (args, env = {}) =>
    runSpec(spec, { config: 'recordings.config.ts', args, env: { REAL: real.url, FOLDER: folder, ...env } });
  return { folder, state, real, run, [Symbol.asyncDispose]: real.close };
}

test('each test has a recording of its own, which only -u makes, in any shard and for every project', async () => {
  await using own = await project('own-recording.spec.ts');
  const { folder, state, real, run } = own;
  const snapshots = `${folder}/own-recording.spec.ts-snapshots`;
  const contents = () => readdirSync(snapshots).map((name) => readFileSync(`${snapshots}/${name}`, 'utf8'));

  const missing = await run(['--project=ada', '--grep=/Me/']);
  expect(missing.tests.Me.text).toMatch(/Record it with "npx playwright test \S+own-recording.spec.ts:\d+ -u"/);
  expect(real.requests).toEqual([]);

  const shards = [1, 2].map((shard) => run(['-u', '--project=ada', '--shard', `${shard}/2`]));
  for (const { status, output } of await Promise.all(shards)) expect(status, output).toBe(0);
  expect(readdirSync(snapshots)).toEqual([expect.stringMatching(/^Me-\w{8}\.har$/), expect.stringMatching(/^me-/)]);
  const asked = real.requests.length;
  state.version = 2;
  expect((await run([], { EXPECT: '1 ada' })).stats).toMatchObject({ expected: 4, unexpected: 0 });
  expect(real.requests).toHaveLength(asked);

  const before = contents();
  rmSync(`${snapshots}/${readdirSync(snapshots)[1]}`);
  const failed = await run(['-u', '--project=ada'], { EXPECT: 'something else' });
  expect([failed.stats.unexpected, contents()]).toEqual([2, before.slice(0, 1)]);

  await run(['-u', '--grep=/Me/'], { ASK: '/other' });
  expect(contents()[0]).not.toContain('/me"');
  state.version = 3;
  const both = await run(['--grep=/Me/'], { ASK: '/other', EXPECT: '2 {project}' });
  expect(both.stats, both.output).toMatchObject({ unexpected: 0 });
});

test('tests that share a file each replay their own answer, and shards may not record into it', async () => {
  await using shared = await project('shared-recording.spec.ts');
  const { folder, state, run } = shared;
  const record = { ROUTEWRIGHT_RECORD: 'record' };

  const sharded = await run(['--project=ada', '--shard', '1/3'], record);
  expect(sharded.tests.admin.text).toContain('in a sharded run');
  expect(readdirSync(folder)).toEqual([]);

  await run(['--project=ada', '--workers', '2', '--grep-invert', 'newcomer'], record);
  const urls = JSON.parse(readFileSync(`${folder}/shared.har`, 'utf8')).log.entries.map(({ request }) => request.url);
  expect(urls.map((url) => new URL(url).pathname)).toEqual(['/config', '/me', '/me']);
  state.version = 2;
  const { tests } = await run(['-u', '--project=bob']);
  expect([tests.admin.status, tests.guest.status]).toEqual(['passed', 'passed']);
  expect(tests.newcomer.text).toMatch(/got different answers:\s+entry 2, by .* › admin\s+entry 3, by .* › guest/);
});
