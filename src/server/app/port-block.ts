import { randomInt } from 'node:crypto';
import type { Server } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { isFree, listenOn, listenerOn } from './ports';

/** Below the range from which systems hand out ports, so that none is taken while the server starts. */
const [FIRST, LAST] = [20_000, 32_000];
const ATTEMPTS = 200;
const MOST_WORKERS = 64;
const SMALLEST_BLOCK = 16;
/**
 * The server of a worker that was killed takes a moment to go.
 * Timer: for a fixed port to be released. The test then fails.
 */
const RELEASE_PATIENCE = 5000;
const POLL_INTERVAL = 50;

/** The `port` option, and this worker's place among those that count up from it. */
export interface FixedPorts {
  first: number;
  index: number;
  workers: number;
}

/**
 * A worker's ports. Each has to be left free for its server, so it is an even one, and the worker holds the next to show that it is
 * taken. Each name has the same place in every worker's block, so a port of any worker, in any run, says which server it was for.
 */
export class PortBlock {
  readonly main: number;
  readonly named: Readonly<Record<string, number>>;
  readonly #size: number;
  readonly #fixed: FixedPorts | undefined;
  readonly #held: Server[] = [];

  private constructor(names: string[], fixed: FixedPorts | undefined) {
    this.#size = Math.ceil((2 * (names.length + 1)) / SMALLEST_BLOCK) * SMALLEST_BLOCK;
    const start = FIRST + this.#size * randomInt(Math.floor((LAST - FIRST) / this.#size));
    this.#fixed = fixed;
    this.main = fixed ? fixed.first + fixed.index : start;
    this.named = Object.fromEntries(names.toSorted().map((name, index) => [name, start + 2 * (index + 1)]));
  }

  static async reserve(names: string[], fixed: FixedPorts | undefined): Promise<PortBlock> {
    if (fixed) await awaitFree(fixed);
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const block = new PortBlock(names, fixed);
      if (await block.#hold()) return block;
      block.release();
    }
    throw new Error(`appServer found no free port from ${FIRST} to ${LAST}.`);
  }

  get all(): number[] {
    return [this.main, ...Object.values(this.named)];
  }

  async areFree(): Promise<boolean> {
    return (await Promise.all(this.all.map(isFree))).every(Boolean);
  }

  release(): void {
    for (const server of this.#held.splice(0)) server.close();
  }

  /**
   * Our port for the server that had this one, if that was an `appServer`'s. One that something else serves was not.
   * Guess: from its place in a block. If it is wrong, the app gets the storage of a server that has stopped.
   */
  async counterpartOf(port: number): Promise<number | undefined> {
    if (this.all.includes(port)) return port;
    if (this.#isFixed(port)) return this.main;
    // An earlier run may have had more workers.
    if (this.#isFixed(port, MOST_WORKERS) && !(await listenerOn(port))) return this.main;
    const ours = port >= FIRST && port < LAST ? this.all[((port - FIRST) % this.#size) / 2] : undefined;
    return ours && ((await listenerOn(port + 1)) || !(await listenerOn(port))) ? ours : undefined;
  }

  #isFixed(port: number, workers = this.#fixed?.workers ?? 0): boolean {
    const fixed = this.#fixed;
    return fixed !== undefined && port >= fixed.first && port < fixed.first + workers;
  }

  async #hold(): Promise<boolean> {
    for (const port of this.#fixed ? Object.values(this.named) : this.all) {
      const server = !this.#isFixed(port) && !this.#isFixed(port + 1) && (await listenOn(port + 1));
      if (server) this.#held.push(server);
      if (!server || !(await isFree(port))) return false;
    }
    return true;
  }
}

async function awaitFree({ first, index }: FixedPorts): Promise<void> {
  const port = first + index;
  const subject = `appServer.port is ${first}, which gives ${index === 0 ? 'the first worker' : `worker ${index}`} port ${port}`;
  if (port > 65_535) throw new Error(`${subject}. There is none above 65535.`);
  for (let waited = 0; !(await isFree(port)); waited += POLL_INTERVAL) {
    if (waited > RELEASE_PATIENCE)
      throw new Error(`${subject}, and that is in use. Stop what listens there, or leave port out to get a free one.`);
    await sleep(POLL_INTERVAL);
  }
}
