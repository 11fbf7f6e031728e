// The supervisor is a program of its own, so Linux can play another system for it. That tries its logic, and not their tools.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { expect, test } from '@playwright/test';
import { ROOT } from '../../support/apps';
import { isAlive } from '../../support/own-servers';

const DAEMON =
  "require('child_process').spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)'], { detached: true, stdio: 'ignore' })";

for (const SYSTEM of ['darwin', 'win32']) {
  test(`as on ${SYSTEM}, a process whose parents have gone is ended, and a stranger is not`, async () => {
    test.skip(process.platform !== 'linux', 'The other system is played from /proc.');
    const args = ['--require', `${ROOT}/tests/apps/own/other-system.cjs`, `${ROOT}/dist/server/app/supervisor.js`];
    const supervisor = spawn(process.execPath, args, { env: { SYSTEM } });
    const exited = once(supervisor, 'exit');
    const command = `"${process.execPath}" -e "console.log(${DAEMON}.pid, process.pid)"; true`;
    supervisor.stdin.write(`${JSON.stringify({ command, cwd: ROOT, env: {}, mark: randomUUID() })}\n`);
    const [daemon, server] = String((await once(supervisor.stdout, 'data'))[0])
      .split(' ')
      .map(Number);
    const stranger = spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)']);
    try {
      if (SYSTEM === 'win32') {
        supervisor.stdin.write('note\n');
        await once(supervisor.stderr, 'data');
      }
      process.kill(server, 'SIGKILL');
      await exited;
      expect([isAlive(daemon), isAlive(stranger.pid)]).toEqual([false, true]);
    } finally {
      stranger.kill();
      if (isAlive(daemon)) process.kill(daemon);
    }
  });
}
