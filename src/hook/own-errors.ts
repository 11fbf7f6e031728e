import { type Identity, identityNow, processIdentity } from './identity';

/**
 * An app may wrap our error in one of its own, with no cause. What its work throws this soon after is put down to ours.
 * Guess: if it is wrong, the app's own error is printed and the app keeps running. An `appServer` makes no such guess.
 */
const AFTERMATH = 1000;

const ours = new WeakSet<object>();
const lastRaised = new WeakMap<object, number>();
const UNTAGGED = {};
const printed = new Set<string>();

/** Marks an error that the app would not have had without the hook. */
export function raise<Raised extends Error>(error: Raised, identity: Identity | undefined): Raised {
  ours.add(error);
  lastRaised.set(identity ?? UNTAGGED, performance.now());
  return error;
}

/** Background work often has no `catch`, and must not take a server down by failing in a way that only we make it. */
export function surviveOwnErrors(): void {
  const emit = process.emit as (...args: unknown[]) => boolean;
  process.emit = function guarded(this: unknown, ...args: unknown[]): boolean {
    const [event, error] = args;
    const isFatal = event === 'unhandledRejection' || event === 'uncaughtException';
    return (isFatal && excuse(error)) || emit.apply(this, args);
  } as typeof process.emit;
}

/** Whether an error that nothing handled is one of ours. It is then printed, once. */
export function excuse(error: unknown): boolean {
  const since = performance.now() - (lastRaised.get(identityNow() ?? UNTAGGED) ?? -Infinity);
  // In an `appServer` all work has one identity, and a real crash has to show.
  const cause = ourCause(error, 0) ?? (since < AFTERMATH && !processIdentity ? error : undefined);
  if (cause === undefined) return false;
  const message = cause instanceof Error ? cause.message : String(cause);
  if (!printed.has(message))
    console.error(`routewright: the app did not handle this error, and is kept running: ${message}`);
  printed.add(message);
  return true;
}

function ourCause(error: unknown, depth: number): unknown {
  if (typeof error !== 'object' || error === null || depth > 10) return undefined;
  const { cause, errors, code } = error as { cause?: unknown; errors?: unknown; code?: unknown };
  if (ours.has(error) || String(code).startsWith('ERR_ROUTEWRIGHT_')) return error;
  return [cause, errors]
    .flat()
    .map((inner) => ourCause(inner, depth + 1))
    .find(Boolean);
}
