import { checkOptions } from '../../checks/options';
import { globBeneath, mountHandler } from './mount';
import { maskUrl } from '../../http/masking/masker';
import { Matcher } from '../../matchers/matcher';
import type { MockDefinition } from '../../router/mock-entry';
import { MOCK_OPTIONS } from '../../network/register-mock';
import type { Session } from '../../session/session';
import type { MockOptions } from '../../network/types';

export function defineMount(
  session: Session,
  url: unknown,
  app: unknown,
  options: MockOptions = {},
): Omit<MockDefinition, 'site'> {
  checkOptions(MOCK_OPTIONS, options);
  return {
    ...options,
    given: { match: url, answer: app },
    matcher: new Matcher(globBeneath(url), session.baseURL),
    handler: mountHandler(app),
    description: `the app mounted at ${maskUrl(String(url))}`,
  };
}
