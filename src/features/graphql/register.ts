import { checkOptions } from '../../checks/options';
import { answerOperations, watchedOperations } from './answer-operations';
import { GRAPHQL_SCOPE, toOperationMatch } from './operation-match';
import { Matcher } from '../../matchers/matcher';
import type { CallSite } from '../../playwright/call-site';
import type { MockDefinition } from '../../router/mock-entry';
import { graphqlSceneOf } from './graphql-scene';
import { MOCK_OPTIONS } from '../../network/register-mock';
import type { Session } from '../../session/session';
import type { MockOptions } from '../../network/types';

/** `network.graphql`. */
export function defineGraphql(
  session: Session,
  operation: unknown,
  answer: unknown,
  site: CallSite,
  options: MockOptions = {},
): Omit<MockDefinition, 'site'> {
  checkOptions(MOCK_OPTIONS, options);
  const { match, description, isByHash } = toOperationMatch(operation);
  const matcher = new Matcher(match, session.baseURL, { scope: GRAPHQL_SCOPE });
  const scene = graphqlSceneOf(session);
  const mock = { matcher, answer, site, scene, needsNoText: isByHash };
  return {
    ...options,
    matcher,
    description,
    takesParts: true,
    handler: answerOperations(mock),
    onlyWatches: answer === undefined,
    partsOf: (request, partOf) => watchedOperations(mock, request, partOf),
  };
}
