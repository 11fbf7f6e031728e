import { spawn, spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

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
const GRACE = 2000;
const isWindows = process.platform === 'win32';

const lines = createInterface({ input: process.stdin });
lines.once('line', (line) => supervise(JSON.parse(line) as Orders));

function supervise({ command, cwd, env, scratch }: Orders): void {
  const mark = randomUUID();
  const server = spawn(command, {
    cwd,
    env: { ...env, [MARK]: mark },
    shell: true,
    detached: !isWindows,
    stdio: ['ignore', 'inherit', 'inherit'],
  });
  let isEnding = false;
  const end = async (code: number): Promise<void> => {
    if (isEnding) return;
    isEnding = true;
    if (server.pid !== undefined) await endTree(server.pid, `${MARK}=${mark}`);
    if (scratch) rmSync(scratch, { recursive: true, force: true });
    process.exit(code);
  };
  process.stderr.on('error', () => {});
  server.on('error', (error) => {
    console.error(error.message);
    void end(1);
  });
  server.on('exit', (code, signal) => {
    if (signal && !isEnding) console.error(`The process was ended by ${signal}.`);
    void end(code ?? 1);
  });
  lines.once('close', () => end(0));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => end(0));
}

async function endTree(root: number, mark: string): Promise<void> {
  if (isWindows) {
    spawnSync('taskkill', ['/pid', String(root), '/t', '/f']);
    return;
  }
  const known = new Set<number>();
  const signalled = new Set<number>();
  const deadline = Date.now() + GRACE;
  while (Date.now() < deadline + GRACE) {
    const alive = familyOf(root, known, mark);
    if (alive.length === 0) return;
    for (const pid of alive) {
      const isLate = Date.now() >= deadline;
      if (isLate || !signalled.has(pid)) signal(pid, isLate ? 'SIGKILL' : 'SIGTERM');
      signalled.add(pid);
    }
    await sleep(10);
  }
}

interface Process {
  pid: number;
  parent: number;
  group: number;
}

/** The living processes of the server's group, those that carry its mark, and their children. `known` remembers them. */
function familyOf(root: number, known: Set<number>, mark: string): number[] {
  const all = processes();
  for (const { pid, group } of all) {
    if (!known.has(pid) && (group === root || readProc(pid, 'environ').includes(mark))) known.add(pid);
  }
  for (let size = -1; size !== known.size;) {
    size = known.size;
    for (const { pid, parent } of all) if (known.has(parent)) known.add(pid);
  }
  return all.flatMap(({ pid }) => (known.has(pid) ? pid : []));
}

function processes(): Process[] {
  const rows =
    process.platform === 'linux'
      ? readdirSync('/proc').flatMap((name) =>
          /^\d+$/.test(name) ? readProc(Number(name), 'stat').replace(/\(.*\)/s, '') : [],
        )
      : spawnSync('ps', ['-A', '-o', 'pid=,state=,ppid=,pgid='], { encoding: 'utf8' }).stdout.split('\n');
  return rows.flatMap((row) => {
    const [pid, state, parent, group] = row.trim().split(/\s+/);
    return group && !state!.startsWith('Z') ? { pid: Number(pid), parent: Number(parent), group: Number(group) } : [];
  });
}

function readProc(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It has just ended.
  }
}
