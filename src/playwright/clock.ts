import type { BrowserContext, Clock } from '@playwright/test';
import { overrideMethod } from './override-method';
import { transparently } from './step';

// Playwright has no way to read a context's clock, and a page cannot be asked while it navigates or is blocked.
// So each call that moves the clock moves a copy of it here.

interface Reading {
  /** What the clock showed at the real time `takenAt`. */
  time: number;
  takenAt: number;
  /** A paused clock moves only when it is told to. */
  isPaused: boolean;
  /** A fixed one does not move even then. */
  isFixed: boolean;
}

type Moves = { [Name in keyof Clock]: (before: Reading, ...given: Parameters<Clock[Name]>) => Partial<Reading> };

const setTo = (time: number | string | Date): Partial<Reading> => ({ time: new Date(time).getTime(), isFixed: false });

function advance({ time, isFixed }: Reading, ticks: number | string): Partial<Reading> {
  return isFixed ? {} : { time: time + millisecondsIn(ticks) };
}

const MOVES: Moves = {
  install: (_before, options) => setTo(options?.time ?? Date.now()),
  setSystemTime: (_before, time) => setTo(time),
  setFixedTime: (_before, time) => ({ ...setTo(time), isFixed: true }),
  pauseAt: ({ isFixed }, time) => (isFixed ? { isPaused: true } : { ...setTo(time), isPaused: true }),
  resume: () => ({ isPaused: false }),
  fastForward: advance,
  runFor: advance,
};

const watched = new WeakSet<BrowserContext>();
/** Only of open contexts whose clock has been moved. */
const readings = new Map<BrowserContext, Reading>();

/**
 * Follows a context's clock from now on, for as long as the context lives.
 * Private API: wrapping the methods of `context.clock`. Held by e2e/features/oidc, "dated by page.clock".
 */
export function watchClock(context: BrowserContext): void {
  if (watched.has(context)) return;
  watched.add(context);
  context.once('close', () => readings.delete(context));
  for (const name of Object.keys(MOVES) as (keyof Clock)[]) follow(context, name);
}

/**
 * What `Date.now()` gives in a context's pages. With no context, it is the real time.
 * It does not know of a `Date` that a script has replaced, or of calls from before `watchClock`.
 */
export function timeIn(context: BrowserContext | undefined): number {
  return context ? read(context).time : Date.now();
}

/** The time in each open context whose clock has been moved. */
export function movedTimes(): number[] {
  return [...readings.keys()].map(timeIn);
}

function follow(context: BrowserContext, name: keyof Clock): void {
  const clock = context.clock as Record<keyof Clock, (...given: unknown[]) => Promise<void>>;
  const move = MOVES[name] as (before: Reading, ...given: unknown[]) => Partial<Reading>;
  overrideMethod(clock, name, (original) => (...given) => {
    const before = read(context);
    // The page's timers fire before the call returns, and what they send belongs to the new time.
    readings.set(context, { ...before, ...move(before, ...given) });
    return transparently(() => original(...given)).catch((error: unknown) => {
      if (readings.has(context)) readings.set(context, before);
      throw error;
    });
  });
}

function read(context: BrowserContext): Reading {
  const now = Date.now();
  const last = readings.get(context);
  if (!last) return { time: now, takenAt: now, isPaused: false, isFixed: false };
  const elapsed = last.isPaused || last.isFixed ? 0 : now - last.takenAt;
  return { ...last, time: last.time + elapsed, takenAt: now };
}

/** Text is `ss`, `mm:ss` or `hh:mm:ss`. */
function millisecondsIn(ticks: number | string): number {
  if (typeof ticks !== 'string') return ticks;
  return 1000 * ticks.split(':').reduce((seconds, part) => seconds * 60 + Number(part), 0);
}
