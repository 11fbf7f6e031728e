import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { ProcessTree } from './process-tree';

// A program of its own, between a worker and its app's server. A worker that is killed can run no code,
// but its end of our stdin closes, and then this ends all that the server has started.

export interface Orders {
  command: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** A folder to remove at the end. */
  scratch: string | undefined;
}

/** In the environment of every process that the server starts, whatever group it moves to. */
const MARK = 'ROUTEWRIGHT_SUPERVISOR';
const isWindows = process.platform === 'win32';

const lines = createInterface({ input: process.stdin });
lines.once('line', (line) => supervise(JSON.parse(line) as Orders));

function supervise({ command, cwd, env, scratch }: Orders): void {
  const mark = randomUUID();
  const startedAt = Date.now();
  const server = spawn(command, {
    cwd,
    env: { ...env, [MARK]: mark },
    shell: true,
    // On Windows a child that is detached, or that inherits our streams, opens a console window.
    detached: !isWindows,
    windowsHide: true,
    stdio: isWindows ? ['ignore', 'pipe', 'pipe'] : ['ignore', 'inherit', 'inherit'],
  });
  server.stdout?.pipe(process.stdout);
  server.stderr?.pipe(process.stderr);
  const tree = server.pid === undefined ? undefined : new ProcessTree(server.pid, `${MARK}=${mark}`, startedAt);
  let isEnding = false;
  const end = async (code: number): Promise<void> => {
    if (isEnding) return;
    isEnding = true;
    try {
      await tree?.end();
      // Windows keeps a file for a moment after the process that had it open has gone.
      if (scratch) rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
    } finally {
      process.exit(code);
    }
  };
  // Windows tells no environment, so there a process is known by its parents alone.
  if (isWindows) lines.on('line', () => tree?.note());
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
  lines.once('close', () => end(0));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => end(0));
}
