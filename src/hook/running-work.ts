import { createHook } from 'node:async_hooks';
import type { ChildProcess } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import type { ServerResponse } from 'node:http';
import { currentCause } from './identity';
import { noteSettings, setNote } from './notes';

// Work that outlives its test would meet the next test's mocks, or a real host. Its async context cannot tell it from a queue or
// a pool that serves the next test, so no request is turned away by that. The worker is told of it, and replaces the process.

const SWEEP_INTERVAL = 10;
const STACK_DEPTH = 12;
/** The frames between a call of `setTimeout`, `spawn` or their kin and this module. */
const PLUMBING = /^node:(internal\/)?(async_hooks|timers|child_process|util)/;

interface Work {
  isRunning(): boolean;
  /** Whether the app's own code started it for a request. A package's timer is mostly a pool's or a cache's. */
  isForRequest(): boolean;
}

/**
 * Node has no public way to ask a timer these. Should they go, every timer counts as running, which only costs restarts.
 * Private API: a timer's `_destroyed` and `_repeat`. Held by e2e/server/restarts.
 */
type Timer = NodeJS.Timeout & { _destroyed?: boolean; _repeat?: number | null };

const running = new Set<Work>();
let isSweeping = false;
let hasServed = false;

/** Keeps the notes `work` and `possible-work` true to the process's timers and unanswered requests. */
export function watchRunningWork(): void {
  if (!noteSettings?.watchesWork) return;
  createHook({
    init(_id, type, _trigger, resource) {
      if (type === 'Timeout') watchTimer(resource as Timer);
    },
  }).enable();
  subscribe('http.server.request.start', (message) => {
    const { response } = message as { response: ServerResponse };
    hasServed = true;
    watch({ isRunning: () => !response.writableEnded, isForRequest: () => false });
  });
}

export function watchChild(child: ChildProcess): void {
  if (!noteSettings?.watchesWork || !currentCause.getStore()) return;
  const isApps = starter() === 'app';
  const isRunning = (): boolean => child.pid !== undefined && child.exitCode === null && child.signalCode === null;
  watch({ isRunning, isForRequest: () => isApps });
}

function watchTimer(timer: Timer): void {
  // Only Node's own are born without a ref, as a socket's timeout is.
  if (!timer.hasRef()) return;
  const hasCause = currentCause.getStore() !== undefined;
  const isOfStartUp = !hasServed && !hasCause && timer._repeat === null;
  const by = isOfStartUp ? undefined : starter();
  if (by === undefined) return;
  watch({ isRunning: () => !timer._destroyed, isForRequest: () => hasCause && by === 'app' && timer.hasRef() });
}

function watch(work: Work): void {
  running.add(work);
  setNote(work.isForRequest() ? 'work' : 'possible-work');
  if (isSweeping) return;
  isSweeping = true;
  const sweeper = setInterval(() => {
    sweep();
    isSweeping = running.size > 0;
    if (!isSweeping) clearInterval(sweeper);
  }, SWEEP_INTERVAL).unref();
}

function sweep(): void {
  for (const work of running) if (!work.isRunning()) running.delete(work);
  const isForRequest = [...running].some((work) => work.isForRequest());
  setNote('possible-work', running.size > 0);
  setNote('work', isForRequest);
}

/** Whose code is starting something. Undefined for Node's and the hook's own. */
function starter(): 'app' | 'package' | undefined {
  const files = callers();
  // The first frames are this module's, and for a child process those of the hook's `spawn`.
  const outside = files.slice(files.findIndex((file) => PLUMBING.test(file)));
  const file = outside.find((one) => !PLUMBING.test(one)) ?? '';
  if (file.startsWith('node:') || file.startsWith(__dirname)) return undefined;
  return /[\\/]node_modules[\\/]/.test(file) ? 'package' : 'app';
}

function callers(): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.stackTraceLimit = STACK_DEPTH;
  Error.prepareStackTrace = (_error, frames) => frames.flatMap((frame) => frame.getFileName() ?? []);
  const files: unknown = new Error().stack;
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  // V8 gives text if it is formatting another stack, and an error thrown in an async hook would end the app.
  return Array.isArray(files) ? files : [];
}
