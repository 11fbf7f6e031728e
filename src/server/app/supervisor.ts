import { spawn } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { MARK_VARIABLE, ProcessTree } from './process-tree';

// A program of its own, between a worker and its app's server. A worker that is killed can run no code,
// but its end of our stdin closes, and then this ends all that the server has started.

export interface Orders {
  command: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** The value of `MARK_VARIABLE`. */
  mark: string;
  /** A folder to remove if the worker has gone, and so cannot. */
  scratch: string | undefined;
  /** Watchers such as Tailwind's end when their stdin does, so Playwright keeps a `webServer`'s open. */
  keepsInputOpen: boolean;
}

/** The lines that may follow the orders. */
export type Instruction = 'note' | 'stop';

const isWindows = process.platform === 'win32';

const lines = createInterface({ input: process.stdin });
lines.once('line', (line) => supervise(JSON.parse(line) as Orders));

function supervise({ command, cwd, env, mark, scratch, keepsInputOpen }: Orders): void {
  const startedAt = Date.now();
  // On Windows a child that is detached, or that inherits our streams, opens a console window.
  const output = isWindows ? 'pipe' : 'inherit';
  const server = spawn(command, {
    cwd,
    env: { ...env, [MARK_VARIABLE]: mark },
    shell: true,
    detached: !isWindows,
    windowsHide: true,
    stdio: [keepsInputOpen ? 'pipe' : 'ignore', output, output],
  });
  server.stdout?.pipe(process.stdout);
  server.stderr?.pipe(process.stderr);
  const tree = server.pid === undefined ? undefined : new ProcessTree(server.pid, mark, startedAt);
  // With this the worker can end the tree itself, should we be killed.
  if (server.pid !== undefined) process.send?.(server.pid, () => {});
  let isEnding = false;
  let isOrphan = false;
  const end = async (code: number): Promise<void> => {
    if (isEnding) return;
    isEnding = true;
    try {
      await tree?.end();
      // Windows keeps a file for a moment after the process that had it open has gone.
      if (scratch && isOrphan) rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
    } finally {
      process.exit(code);
    }
  };
  lines.on('line', (line) => {
    if (line === 'stop') void end(0);
    // Windows tells no environment, so there a process is known by its parents alone.
    else if (isWindows) tree?.note();
  });
  lines.once('close', () => {
    isOrphan = true;
    void end(0);
  });
  process.stdout.on('error', () => {});
  process.stderr.on('error', () => {});
  server.on('error', (error) => {
    console.error(error.message);
    void end(1);
  });
  server.on('exit', (code, signal) => {
    if (signal && !isEnding) console.error(`The process was ended by ${signal}.`);
    tree?.rootEnded();
    void end(code ?? 1);
  });
  // Not 0, by which a build that was cut short would count as done.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => end(1));
}
