import { checkOptions } from '../checks/options';
import { toHandler } from '../handlers/reply';
import type { Answer } from '../handlers/types';
import type { Match } from '../matchers/match-types';
import { Matcher } from '../matchers/matcher';
import type { MockDefinition } from './mock-entry';
import { MOCK_OPTIONS } from './mock-options';
import type { MockOptions } from './mock-types';

/** How a match is read: `method` is that of a shorthand such as `get`, and `exact` means Playwright's rules for a URL. */
interface Dialect {
  baseURL: string | undefined;
  method?: string;
  exact?: boolean;
}

/** Checks what `network.route` was given, and makes a mock's definition of it. */
export function defineRoute(
  given: { match: Match; answer: Answer | undefined },
  dialect: Dialect,
  options: MockOptions = {},
): Omit<MockDefinition, 'site'> {
  checkOptions(MOCK_OPTIONS, options);
  return {
    ...options,
    given,
    matcher: new Matcher(given.match, dialect.baseURL, dialect),
    handler: toHandler(given.answer),
    onlyWatches: given.answer === undefined,
  };
}
