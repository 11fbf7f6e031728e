import { checkOptions } from '../../checks/options';
import { Matcher } from '../../matchers/matcher';
import type { CallSite } from '../../playwright/call-site';
import { MOCK_OPTIONS } from '../../router/mock-options';
import type { Mock, MockOptions } from '../../router/mock-types';
import type { FeatureHost } from '../host';
import { answerOperations, watchedOperations } from './answer-operations';
import { GRAPHQL_SCOPE, toOperationMatch } from './operation-match';
import { GraphqlScene } from './scene';

/** `network.graphql`. */
export function registerGraphql(
  host: FeatureHost,
  site: CallSite,
  operation: unknown,
  answer: unknown,
  options: MockOptions = {},
): Promise<Mock> {
  checkOptions(MOCK_OPTIONS, options);
  const { match, description, isByHash } = toOperationMatch(operation);
  const matcher = new Matcher(match, host.baseURL, { scope: GRAPHQL_SCOPE });
  const mock = { matcher, answer, site, scene: GraphqlScene.of(host), needsNoText: isByHash };
  return host.mock({
    ...options,
    site,
    matcher,
    description,
    takesParts: true,
    handler: answerOperations(mock),
    onlyWatches: answer === undefined,
    partsOf: (request, partOf) => watchedOperations(mock, request, partOf),
  });
}
