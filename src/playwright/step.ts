import { AsyncResource } from 'node:async_hooks';
import { test, type TestStepInfo } from '@playwright/test';
import { type CallSite, type Location, OWN_FOLDER } from './call-site';
import { runningTest } from './running-test';

/** This module is loaded with the first spec file, when no step is running. */
const outsideSteps = new AsyncResource('routewright');

/**
 * Makes a Playwright call look as if it were made at `site`, or nowhere. Playwright reads the stack
 * as a call begins and files it under the first frame not its own, which would put our source in traces.
 * Private API: Playwright reading the frames of `Error.prepareStackTrace`. Held by e2e/runner/runner, "a trace has our
 * steps".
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
  if (!runningTest()) return work;
  work.catch(() => {});
  return attributeTo(site, () => test.step(title, () => work, { location: site.location }));
}

/**
 * Playwright nests a step by its async context. That of a request from outside is the context in which its port was opened,
 * which may be a step of an earlier test.
 */
export function topLevelStep(
  title: string,
  options: { location: Location; subtitle?: string },
  body: (step: TestStepInfo) => Promise<void>,
): Promise<void> {
  return outsideSteps.runInAsyncScope(() => test.step(title, body, options));
}

/** Marks a moment within the step that is running. */
export function innerStep(title: string, location: Location): Promise<void> {
  return test.step(title, () => {}, { location });
}
