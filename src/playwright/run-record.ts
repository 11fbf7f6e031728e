import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { FullConfig } from '@playwright/test';

/**
 * What the workers of one run tell each other. Playwright gives them no channel, so this is a folder among the run's output,
 * named after the runner, which is their parent.
 */
export class RunRecord {
  readonly #folder: string;

  constructor({ projects: [first], rootDir }: FullConfig) {
    // Each project may have an output folder of its own, so all go by the first one's.
    this.#folder = path.join(first?.outputDir ?? rootDir, `.routewright-run-${process.ppid}${runnerStart()}`);
  }

  /** True for one worker in the run. The entry then holds that worker's process id. */
  claim(name: string): boolean {
    try {
      writeFileSync(this.#fileFor(name), `${process.pid}\n`, { flag: 'wx' });
      return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
      throw error;
    }
  }

  add(name: string, value: unknown): void {
    appendFileSync(this.#fileFor(name), `${JSON.stringify(value)}\n`);
  }

  /** A line that is still being written is left out. */
  read<Value>(name: string): Value[] {
    const file = this.#fileFor(name);
    const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
    return lines.map((line) => JSON.parse(line) as Value);
  }

  #fileFor(name: string): string {
    mkdirSync(this.#folder, { recursive: true });
    return path.join(this.#folder, name);
  }
}

/** In a container the runner has the same id each time, and a folder that a run did not empty would pass for this one's. */
function runnerStart(): string {
  const stat = `/proc/${process.ppid}/stat`;
  if (!existsSync(stat)) return '';
  const START_TIME = 19;
  return `-${
    readFileSync(stat, 'latin1')
      .replace(/^.*\) /s, '')
      .split(' ')[START_TIME]
  }`;
}
