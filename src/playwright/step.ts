import { test } from '@playwright/test';
import { type CallSite, OWN_FOLDER } from './call-site';

/**
 * Makes a Playwright call look as if it were made at `site`, or nowhere. Playwright reads the stack
 * as a call begins and files it under the first frame not its own, which would put our source in traces.
 */
export function attributeTo<Result>(site: CallSite | undefined, call: () => Result): Result {
  const stack = ['Error', ...(site?.frames ?? [])].join('\n');
  const { prepareStackTrace } = Error;
  Error.prepareStackTrace = () => stack;
  try {
    return call();
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
  }
}

/** For a wrapper that calls on at once: Playwright then sees the stack that it would have without that wrapper. */
export function transparently<Result>(call: () => Result): Result {
  const { prepareStackTrace } = Error;
  Error.prepareStackTrace = (error, all) => {
    const frames = all.filter((frame) => !frame.getFileName()?.startsWith(OWN_FOLDER));
    return prepareStackTrace?.(error, frames) ?? [error, ...frames].join('\n    at ');
  };
  try {
    return call();
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
  }
}

export function unattributed<Result>(call: () => Result): Result {
  return attributeTo(undefined, call);
}

/** Shows work that has begun as a step at the user's line, when a test is running. */
export function showStep<Result>(title: string, site: CallSite, work: Promise<Result>): Promise<Result> {
  if (!inTest()) return work;
  work.catch(() => {});
  return attributeTo(site, () => test.step(title, () => work, { location: site.location }));
}

function inTest(): boolean {
  try {
    return Boolean(test.info());
  } catch {
    return false;
  }
}
