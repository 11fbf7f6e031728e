/** However long the process is blocked, as by `execSync`, that uses up no more of a wait than this. */
const SLICE = 25;
const LONGEST_TIMER = 2 ** 31 - 1;

let waits = 0;
let pulse: NodeJS.Timeout | undefined;
let lastBeat = 0;
let blocked = 0;

/** For how long the process has been blocked in all, while anything waited. */
function blockedSoFar(): number {
  const now = performance.now();
  if (pulse && now - lastBeat > 2 * SLICE) blocked += now - lastBeat - SLICE;
  lastBeat = now;
  return blocked;
}

/**
 * `setTimeout`, counting only the time in which this process could hear of things. Node runs its timers before it reads
 * its sockets, so a plain one would take the process's own stall for the other side's silence. Returns what cancels it.
 */
export function afterWaiting(milliseconds: number, giveUp: () => void, { ref = false } = {}): () => void {
  if (milliseconds === Infinity) return () => {};
  let timer: NodeJS.Timeout | undefined;
  const cancel = (): void => {
    if (!timer) return;
    clearTimeout(timer);
    timer = undefined;
    if (--waits > 0) return;
    clearInterval(pulse);
    pulse = undefined;
  };
  const wait = (left: number): void => {
    const [before, start] = [blockedSoFar(), performance.now()];
    const ring = (): void => {
      const lost = blockedSoFar() - before;
      // Even with no time left, what came during a stall is read before the next timer.
      if (lost > 0 && left > 0) return wait(Math.max(0, left - (performance.now() - start - lost)));
      cancel();
      giveUp();
    };
    timer = setTimeout(ring, Math.min(left, LONGEST_TIMER));
    if (!ref) timer.unref();
  };
  wait(milliseconds);
  waits++;
  pulse ??= setInterval(blockedSoFar, SLICE).unref();
  return cancel;
}

/** Undefined if the wait runs out first. It keeps no process alive. */
export function unlessLate<Value>(work: Value | Promise<Value>, milliseconds: number): Promise<Value | undefined> {
  return new Promise((resolve, reject) => {
    const cancel = afterWaiting(milliseconds, () => resolve(undefined));
    Promise.resolve(work).then(resolve, reject).finally(cancel);
  });
}
