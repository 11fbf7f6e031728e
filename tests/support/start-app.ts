import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { ROOT } from './apps';

/** Starts a process and waits for it to print the loopback URL that it listens on. */
export async function startApp([command, ...args], env = {}, cwd = ROOT) {
  const child = spawn(command === 'node' ? process.execPath : command, args, {
    cwd,
    env: { ...process.env, ...env },
    detached: true,
  });
  const exited = once(child, 'exit');
  let output = '';
  const url = await new Promise<string>((resolve, reject) => {
    const read = (chunk) => {
      output += chunk;
      const found = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(output);
      if (found) resolve(found[0]);
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    exited.then(() => reject(new Error(`${command} ${args.join(' ')} exited:\n${output}`)), reject);
  });
  return {
    url,
    output: () => output,
    async kill() {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL');
      await exited;
    },
  };
}
