import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { listProcesses, type Process } from './process-list';

/** In the environment of every process that the command starts, whatever group it moves to. */
export const MARK_VARIABLE = 'ROUTEWRIGHT_SUPERVISOR';

/** Timer: for the processes to end by themselves. They are then killed. */
const GRACE = 2000;
/** A restart waits for the end, which mostly comes at once. So the pauses between looks start short, and double up to this. */
const LONGEST_PAUSE = 16;
/** Windows dates a process by a clock that moves in steps of up to this many milliseconds. */
const CLOCK_STEP = 16;

/** When a process of the tree began, and the last moment at which its id is known to have been its own. */
interface Life {
  from: number;
  until: number;
}

/**
 * A command and all that it has started. The libraries for this follow living parents, and so miss a process whose parent has
 * gone. This also goes by the process group, by a mark in the environment, and by what it has seen before.
 */
export class ProcessTree {
  readonly #root: number;
  readonly #mark: string;
  readonly #known = new Map<number, Life>();
  readonly #rootExit = new AbortController();

  constructor(root: number, mark: string, startedAt: number) {
    this.#root = root;
    this.#mark = `${MARK_VARIABLE}=${mark}`;
    this.#known.set(root, { from: startedAt, until: Infinity });
  }

  /** Until now we held a handle on it, which kept its id from going to another. */
  rootEnded(): void {
    this.#known.get(this.#root)!.until = Date.now();
    this.#rootExit.abort();
  }

  /** The ids of those that are alive. Undefined if the system does not tell. */
  note(): number[] | undefined {
    const now = Date.now();
    let all: Process[];
    try {
      all = listProcesses();
    } catch {
      return undefined;
    }
    if (!all.some(({ pid }) => pid === process.pid)) return undefined;
    const found = new Set<number>();
    for (let size = -1; size !== found.size;) {
      size = found.size;
      for (const one of all) {
        if (found.has(one.pid) || !this.#has(one, found)) continue;
        found.add(one.pid);
        const { from = 0, until = 0 } = this.#known.get(one.pid) ?? {};
        this.#known.set(one.pid, { from: one.startedAt ?? from, until: Math.max(until, now, one.startedAt ?? 0) });
      }
    }
    return [...found];
  }

  /** Asks them to end, and after two seconds kills them. On Windows any signal kills. */
  async end(): Promise<void> {
    const signalled = new Set<number>();
    const deadline = Date.now() + GRACE;
    let pause = 1;
    for (let isLast = false; !isLast; await this.#pause(pause)) {
      pause = Math.min(2 * pause, LONGEST_PAUSE);
      isLast = Date.now() >= deadline + GRACE;
      const alive = this.note();
      if (!alive) return this.#endUnseen();
      if (alive.length === 0) return;
      for (const pid of alive) {
        const isLate = Date.now() >= deadline;
        if (isLate || !signalled.has(pid)) signal(pid, isLate ? 'SIGKILL' : 'SIGTERM');
        signalled.add(pid);
      }
    }
  }

  /** The root is mostly the last to end, so its exit cuts a pause short. */
  async #pause(milliseconds: number): Promise<void> {
    const exit = this.#rootExit.signal;
    await sleep(milliseconds, undefined, exit.aborted ? {} : { signal: exit }).catch(() => {});
  }

  #has({ pid, parent, group, startedAt, hasInEnvironment }: Process, found: Set<number>): boolean {
    if (startedAt === undefined)
      return this.#known.has(pid) || found.has(parent) || group === this.#root || hasInEnvironment(this.#mark);
    const spans = (life: Life | undefined, isAlive = false): boolean =>
      life !== undefined && startedAt >= life.from - CLOCK_STEP && (isAlive || startedAt <= life.until);
    return spans(this.#known.get(pid)) || spans(this.#known.get(parent), found.has(parent));
  }

  #endUnseen(): void {
    if (process.platform !== 'win32') signal(-this.#root, 'SIGKILL');
    else if (this.#known.get(this.#root)!.until === Infinity)
      spawnSync('taskkill', ['/pid', String(this.#root), '/t', '/f'], { windowsHide: true });
  }
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It has just ended.
  }
}
