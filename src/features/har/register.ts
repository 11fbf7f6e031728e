import { test, type TestInfo } from '@playwright/test';
import type { ReplayOptions } from './options';
import { isRecord } from '../../http/json';
import { Matcher } from '../../matchers/matcher';
import type { MockDefinition } from '../../router/mock-entry';
import type { Session } from '../../session/session';
import { loadReplay } from '../../network/optional-parts';

/** Takes a path and options, or options alone. */
export function defineReplay({ router, baseURL }: Session, given: unknown[]): Omit<MockDefinition, 'site'> {
  const [first, second] = given;
  const hasPath = given.length > 0 && !isRecord(first);
  // An unset variable in place of a path must not quietly become the test's own recording.
  const harPath = hasPath ? ((first ?? null) as string) : undefined;
  const options = ((hasPath ? second : first) ?? {}) as ReplayOptions;
  const { name, handler, onDispose, onFailure } = new (loadReplay().Replay)(harPath, options, {
    warn: (message) => router.problems.warn(message),
    hint: (message) => router.problems.hints.add(message),
    test: runningTest(),
    network: router,
  });
  const matcher = new Matcher(options.match ?? {}, baseURL);
  return { handler, onDispose, onFailure, matcher, description: `${matcher.description}, from ${name}` };
}

function runningTest(): TestInfo | undefined {
  try {
    return test.info();
  } catch {
    return undefined;
  }
}
