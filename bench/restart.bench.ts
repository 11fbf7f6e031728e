import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from '@playwright/test';
import { outsideEnv, PLAYWRIGHT, run, scratchFolder } from '../tests/support/run-spec';
import { startServer } from '../tests/support/serve';
import { record, rounds } from './measure';
import { APPS } from './restarts/apps';

const ROUNDS = 3;

/** The time from the end of one test to the end of the next, so with all of its set-up, teardown and restart. */
async function testTimes(APP, RESTART) {
  const command = [...PLAYWRIGHT, 'test', '--config=bench/restarts', `--output=${scratchFolder()}`, '--reporter=list'];
  const { status, output } = await run(command, { env: { APP, RESTART } });
  expect(status, output).toBe(0);
  const ends = [...output.matchAll(/ended at ([\d.]+)/g)].map(([, time]) => Number(time));
  return ends.slice(1).map((end, index) => end - ends[index]);
}

/** From the command until it has answered what a test asks of it, without routewright. Next.js listens before it has loaded the app. */
async function ownStart({ command, cwd, env }, upstream) {
  const free = await startServer();
  await free.close();
  const start = performance.now();
  const options = {
    cwd,
    env: { ...outsideEnv(), ...env, PORT: free.port },
    shell: true,
    detached: true,
    stdio: 'ignore',
  };
  const app = spawn(command, options);
  while (
    !(await fetch(free.url).then(
      (response) => response.text(),
      () => '',
    ))
  )
    await sleep(4);
  const init = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ url: upstream.url }),
  };
  expect(await (await fetch(`${free.url}/probe`, init)).json()).toMatchObject({ text: 'real' });
  const time = performance.now() - start;
  process.kill(-app.pid, 'SIGKILL');
  await once(app, 'exit');
  return time;
}

for (const [name, app] of Object.entries(APPS)) {
  test(`restarts of ${name}`, async () => {
    const work = `mocked test, ${name}`;
    const upstream = await startServer();
    await ownStart(app, upstream);
    for (const [, restart] of rounds(ROUNDS - 1, ['after-mocks', 'never'])) {
      for (const time of await testTimes(name, restart)) {
        record(work, restart, time);
        if (restart !== 'never') continue;
        const start = await ownStart(app, upstream);
        record(work, 'own start', start);
        record(work, 'never + own start', time + start);
      }
    }
    await upstream.close();
  });
}
