import { readFileSync } from 'node:fs';
import { expect, test } from '@playwright/test';
import { runSpec, scratchFolder } from '../../support/run-spec';

const NOTICE = /appServer restarts took \d+% of this run/g;

async function run(env) {
  const STARTS = `${scratchFolder()}/starts`;
  const { stats, output } = await runSpec('app-restarts.spec.ts', { env: { STARTS, ...env } });
  expect(stats, output).toMatchObject({ expected: 4, unexpected: 0 });
  return { starts: readFileSync(STARTS, 'utf8').trim().split('\n').length, notices: output.match(NOTICE)?.length ?? 0 };
}

test('a run says once that restarts took over a third of it, and starts no server that no test gets', async () => {
  expect(await run({ PATH_TO_GET: '/value', START_TAKES: '3000' })).toEqual({ starts: 4, notices: 1 });
});

test("'never' keeps a server that a test's mock has answered", async () => {
  expect(await run({ PATH_TO_GET: '/value', RESTART: 'never' })).toEqual({ starts: 1, notices: 0 });
});

test("'each-test' replaces one that none has", async () => {
  expect(await run({ PATH_TO_GET: '/flags', RESTART: 'each-test' })).toEqual({ starts: 4, notices: 0 });
});
