/** However long the process is blocked, as by `execSync`, that uses up no more of a wait than this. */
const SLICE = 25;

/**
 * `setTimeout`, counting only the time in which this process could hear of things. Node runs its timers before it reads
 * its sockets, so a plain one would take the process's own stall for the other side's silence. Returns what cancels it.
 */
export function afterWaiting(milliseconds: number, giveUp: () => void, { ref = false } = {}): () => void {
  let left = milliseconds;
  let timer: NodeJS.Timeout;
  const wait = (): void => {
    const slice = Math.min(left, SLICE);
    const start = performance.now();
    timer = setTimeout(() => {
      const elapsed = performance.now() - start;
      const wasBlocked = elapsed > slice + SLICE;
      left -= wasBlocked ? slice : Math.max(slice, elapsed);
      // What came during a stall is read before the next timer.
      if (left <= 0 && wasBlocked && slice > 0) left = 0;
      else if (left <= 0) return giveUp();
      wait();
    }, slice);
    if (!ref) timer.unref();
  };
  wait();
  return () => clearTimeout(timer);
}

/** Undefined if the wait runs out first. It keeps no process alive. */
export function unlessLate<Value>(work: Value | Promise<Value>, milliseconds: number): Promise<Value | undefined> {
  return new Promise((resolve, reject) => {
    const cancel = afterWaiting(milliseconds, () => resolve(undefined));
    Promise.resolve(work).then(resolve, reject).finally(cancel);
  });
}
