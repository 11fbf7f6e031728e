import childProcess, { ChildProcess } from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import threads from 'node:worker_threads';
import { NOTES_VARIABLE } from '../app-notes';
import { PROCESS_PROXY_VARIABLE } from '../wire';
import { setNote } from './notes';
import { watchChild } from './running-work';
import { webRuntime } from './web/runtime';
import { watchForWorkerd } from './workers/workerd';

/**
 * Threads and child processes inherit the hook with the environment. This covers those that are given one of their own.
 * Private API: `ChildProcess.prototype.spawn`. Held by e2e/server/app-server.
 */
export function hookDescendants(): void {
  // By this the worker can tell a descendant that has no hook.
  setNote('hooked');
  if (webRuntime) setNote('unseen-work');
  const { [PROCESS_PROXY_VARIABLE]: proxy, [NOTES_VARIABLE]: notes } = process.env;
  const file = path.join(__dirname, 'app-server.js');
  const preload = `--require ${JSON.stringify(file)}`;
  // Next.js respells the options for its workers, and would join a second `--require` to the first as one path.
  const hasPreload = (options = ''): boolean => options.includes(file) || options.includes(JSON.stringify(file));
  const hooked = (env: NodeJS.ProcessEnv): NodeJS.ProcessEnv => ({
    ...env,
    [PROCESS_PROXY_VARIABLE]: proxy,
    ...(notes !== undefined && { [NOTES_VARIABLE]: notes }),
    NODE_OPTIONS: hasPreload(env.NODE_OPTIONS) ? env.NODE_OPTIONS : `${preload} ${env.NODE_OPTIONS ?? ''}`.trim(),
  });
  const withHook = (argument: unknown): unknown => {
    const env = (argument as { env?: unknown } | null | undefined)?.env;
    return typeof env === 'object' && env !== null
      ? { ...(argument as object), env: hooked(env as NodeJS.ProcessEnv) }
      : argument;
  };

  // Every way of starting a process without waiting for it ends here.
  const prototype = ChildProcess.prototype as ChildProcess & { spawn(options: { envPairs?: string[] }): unknown };
  const { spawn } = prototype;
  prototype.spawn = function spawnHooked(options) {
    const env = Object.fromEntries(
      (options.envPairs ?? []).map((pair) => [
        pair.slice(0, pair.indexOf('=', 1)),
        pair.slice(pair.indexOf('=', 1) + 1),
      ]),
    );
    options.envPairs = Object.entries(hooked(env)).map(([name, value]) => `${name}=${value}`);
    const result = spawn.call(this, options);
    watchChild(this);
    watchForWorkerd(this);
    return result;
  };
  for (const name of ['spawnSync', 'execSync', 'execFileSync'] as const) {
    const wrapped = new Proxy(childProcess[name], {
      apply: (run, self, args) => Reflect.apply(run, self, args.map(withHook)),
    });
    Object.assign(childProcess, { [name]: wrapped });
  }
  const Worker = new Proxy(threads.Worker, {
    construct: (target, [file, options], newTarget) => Reflect.construct(target, [file, withHook(options)], newTarget),
  });
  Object.assign(threads, { Worker });
  syncBuiltinESMExports();
}
