import childProcess, { ChildProcess } from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import threads from 'node:worker_threads';
import { PROCESS_PROXY_VARIABLE } from '../wire';

/** Threads and child processes inherit the hook with the environment. This covers those that are given one of their own. */
export function hookDescendants(): void {
  const proxy = process.env[PROCESS_PROXY_VARIABLE];
  const preload = `--require ${JSON.stringify(path.join(__dirname, 'register.js'))}`;
  const hooked = (env: NodeJS.ProcessEnv): NodeJS.ProcessEnv => ({
    ...env,
    [PROCESS_PROXY_VARIABLE]: proxy,
    NODE_OPTIONS: env.NODE_OPTIONS?.includes(preload)
      ? env.NODE_OPTIONS
      : `${preload} ${env.NODE_OPTIONS ?? ''}`.trim(),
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
    return spawn.call(this, options);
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
