import { checkOptions } from '../../checks/options';
import { maskUrl } from '../../http/masking/masker';
import { Matcher } from '../../matchers/matcher';
import type { CallSite } from '../../playwright/call-site';
import { MOCK_OPTIONS } from '../../router/mock-options';
import type { Mock, MockOptions } from '../../router/mock-types';
import type { FeatureHost } from '../host';
import { globBeneath, mountHandler } from './mount';

/** `network.mount`. */
export function registerMount(
  host: FeatureHost,
  site: CallSite,
  url: unknown,
  app: unknown,
  options: MockOptions = {},
): Promise<Mock> {
  checkOptions(MOCK_OPTIONS, options);
  return host.mock({
    ...options,
    site,
    given: { match: url, answer: app },
    matcher: new Matcher(globBeneath(url), host.baseURL),
    handler: mountHandler(app),
    description: `the app mounted at ${maskUrl(String(url))}`,
  });
}
