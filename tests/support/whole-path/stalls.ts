import { setTimeout } from 'node:timers/promises';
import type { Stall } from './scenario';

const BRIEF_MS = 50;

/** Blocks this thread now and then, as `execSync` would, until `work` ends. The brief stalls repeat. */
export async function stallDuring<Result>(stalls: Stall[], work: Promise<Result>) {
  let isOver = false;
  const stallAll = async () => {
    for (let turn = stalls; turn.length > 0; turn = stalls.filter(({ ms }) => ms <= BRIEF_MS)) {
      for (const { after, ms } of turn) {
        await setTimeout(after);
        if (isOver) return;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
      }
    }
  };
  const [result] = await Promise.all([work.finally(() => (isOver = true)), stallAll()]);
  return result;
}
