import { isRecord, parseJson } from '../http/json';
import { readBatch } from '../matchers/graphql';
import type { Subject } from '../matchers/subject';
import type { Exchange } from './exchange';
import type { MockEntry } from './mock-entry';
import type { Problems } from './problems';
import type { Decision } from './verdict';

/**
 * A `{ graphql }` condition matches a batch that has the operation in it. A client takes the answer to a batch apart by
 * position, and so gets nothing from a single result.
 */
export function warnOfWholeBatch(
  mock: MockEntry,
  exchange: Exchange,
  request: Subject,
  verdict: Decision,
  problems: Problems,
): void {
  if (!mock.matcher.asksOf('graphql') || mock.definition.takesParts) return;
  if (!isSingleResult(verdict) || !readBatch(request)) return;
  problems.warn(
    `The mock at ${mock.site} answered a whole GraphQL batch, ${exchange.label}, with one result where the client expects a list. ` +
      'Use network.graphql(), which answers each operation of a batch by itself.',
  );
}

function isSingleResult(verdict: Decision): boolean {
  if (verdict.kind !== 'fulfill') return false;
  const { status, body } = verdict.response;
  if (status >= 300 || !Buffer.isBuffer(body)) return false;
  return isRecord(parseJson(body.toString()));
}
