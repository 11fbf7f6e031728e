import { isRecord } from '../../http/json';
import { Matcher } from '../../matchers/matcher';
import type { CallSite } from '../../playwright/call-site';
import { runningTest } from '../../playwright/running-test';
import type { Mock } from '../../router/mock-types';
import type { FeatureHost } from '../host';
import type { ReplayOptions } from './options';
import { Replay } from './replay';

/** `network.replay`, which takes a path and options, or options alone. */
export function registerReplay(host: FeatureHost, site: CallSite, ...given: unknown[]): Promise<Mock> {
  const [first, second] = given;
  const hasPath = given.length > 0 && !isRecord(first);
  // An unset variable in place of a path must not quietly become the test's own recording.
  const harPath = hasPath ? ((first ?? null) as string) : undefined;
  const options = ((hasPath ? second : first) ?? {}) as ReplayOptions;
  const { name, handler, onDispose, onFailure } = new Replay(harPath, options, {
    warn: (message) => host.problems.warn(message),
    hint: (message) => host.problems.hints.add(message),
    test: runningTest(),
    network: host,
  });
  const matcher = new Matcher(options.match ?? {}, host.baseURL);
  const description = `${matcher.description}, from ${name}`;
  return host.mock({ site, matcher, description, handler, onDispose, onFailure });
}
