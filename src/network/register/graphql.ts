import { checkOptions } from '../../checks/options';
import { answerOperations } from '../../handlers/graphql/answer-operations';
import { GRAPHQL_SCOPE, toOperationMatch } from '../../handlers/graphql/operation-match';
import { Matcher } from '../../matchers/matcher';
import type { CallSite } from '../../playwright/call-site';
import type { MockDefinition } from '../../router/mock-entry';
import { graphqlSceneOf } from './graphql-scene';
import { MOCK_OPTIONS } from './mock';
import type { Session } from '../../session/session';
import type { MockOptions } from '../types';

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
  return {
    ...options,
    matcher,
    description,
    takesParts: true,
    handler: answerOperations({ matcher, answer, site, scene: graphqlSceneOf(session), needsNoText: isByHash }),
  };
}
