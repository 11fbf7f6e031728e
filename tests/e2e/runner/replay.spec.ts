import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from '@playwright/test';
import { lineOf, runSpec, scratchFolder } from '../../support/run-spec';
import { startServer } from '../../support/serve';

test('a failed test is told of a read that was served across a write, and its report marks a cache hit', async () => {
  const { text, attachments } = (await runSpec('across-a-write.spec.ts')).tests['reads once too often'];
  expect(text).toMatch(
    /answered GET \S+\/title, though it was recorded after PUT \S+\/title as in entry \d, which had not been sent yet. Without order: 'count'/,
  );
  const rows = readFileSync(attachments.find(({ name }) => name === 'network.txt').path, 'utf8').split('\n');
  expect(rows.filter((row) => row.includes('/app.js')).map((row) => row.includes('cache hit'))).toEqual([false, true]);
});

const SPEC = 'recording-files.spec.ts';

// A run costs seconds, so each of the three makes its points on tests' own files and on a shared one at once.
test("-u records each test's own file, in any shard and for every project, and leaves a shared one alone", async () => {
  const folder = scratchFolder();
  let [version, count] = [0, 0];
  const real = await startServer(({ url, headers }, response) =>
    response.end(url === '/count' ? String(++count) : `${version} ${headers['x-user']}`),
  );
  await using _real = { [Symbol.asyncDispose]: real.close };
  const run = async (args, env) => {
    const OUTCOMES = `${folder}/${++version}.ndjson`;
    const settings = { REAL: real.url, FOLDER: folder, OUTCOMES, ...env };
    await runSpec(SPEC, { config: 'recordings.config.ts', args, env: settings });
    const lines = readFileSync(OUTCOMES, 'utf8').trim().split('\n');
    return Object.fromEntries(lines.map((line) => JSON.parse(line)));
  };
  const snapshots = `${folder}/${SPEC}-snapshots`;
  const own = (title) => {
    const name = readdirSync(snapshots).find((one) => one.startsWith(`${title}-`));
    return readFileSync(`${snapshots}/${name}`, 'utf8');
  };

  // The first of two shards is the project ada.
  const sharded = await run(['-u', '--shard=1/2'], { SHARED_MODE: 'record' });
  expect(sharded['ada admin']).toContain('in a sharded run');
  expect(readdirSync(folder)).not.toContain('shared.har');
  expect(readdirSync(snapshots).map((name) => name.replace(/-\w{8}\.har$/, ''))).toEqual(['Me', 'again', 'me']);

  const asked = real.requests.length;
  expect(await run([], { SHARED_MODE: 'record' })).toMatchObject({
    'ada Me': '1 ada',
    'bob Me': '1 ada',
    'ada again': '1,2',
    'ada unrecorded': expect.stringContaining(`test tests/specimens/${lineOf(SPEC, "'unrecorded'")} -u"`),
    'ada by a helper (1)': expect.stringContaining(`test tests/specimens/${SPEC} --grep=by.a.helper..1. -u"`),
  });
  expect(real.requests.slice(asked).map(({ headers }) => headers['x-user'])).toEqual(['admin', 'guest']);

  const before = own('me');
  expect(await run(['-u', '--workers=1'], { ASK: '/other', FAILS: 'yes' })).toMatchObject({
    'ada admin': '2 admin',
    'bob guest': '2 guest',
    'bob newcomer': expect.stringMatching(/different answers:\s+entry 1, by .* › admin\s+entry 2, by .* › guest/),
  });
  expect(own('me')).toBe(before);
  expect(JSON.parse(own('Me')).log.entries).toMatchObject(
    ['ada', 'bob'].map((project) => ({
      _routewrightBy: [{ project }],
      response: { content: { text: `3 ${project}` } },
    })),
  );
});
