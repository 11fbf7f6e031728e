import { test } from '@playwright/test';

/** Hands one sample to the reporter. */
export function record(work: string, contender: string, value: number) {
  test.info().annotations.push({ type: 'sample', description: JSON.stringify([work, contender, value]) });
}

/** The contenders of each round, starting from a different one each time. Round 0 is a warm-up. */
export function* rounds<Contender>(count: number, contenders: Contender[]) {
  for (let round = 0; round <= count; round++) {
    for (const index of contenders.keys()) yield [round, contenders[(index + round) % contenders.length]] as const;
  }
}

export async function interleave(work: string, count: number, contenders: Record<string, () => Promise<number>>) {
  for (const [round, [name, sample]] of rounds(count, Object.entries(contenders))) {
    const value = await sample();
    if (round > 0) record(work, name, value);
  }
}

export async function elapsed(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
