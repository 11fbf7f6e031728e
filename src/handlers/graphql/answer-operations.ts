import { type Check, checkOptions, keysCalled, listOf } from '../../checks/options';
import { parseExactJson, rounded } from '../../http/exact-json';
import { isRecord } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';
import { formOf } from '../../matchers/body';
import { operationNameOf, readBatch, readOperations } from '../../matchers/graphql';
import type { Matcher } from '../../matchers/matcher';
import type { Subject } from '../../matchers/subject';
import { controlOf } from '../route-control';
import type { RouteHandler } from '../types';
import type { GraphqlAnswer, GraphqlResult } from './types';

const RESULT = {
  data: ['an object or null', (value) => value === null || isRecord(value)],
  errors: listOf(
    'an array of objects, each with a message',
    (error) => typeof (error as { message?: unknown } | null)?.message === 'string',
  ),
  extensions: ['an object', isRecord],
} satisfies Record<string, Check>;

const OF_A_RESULT = keysCalled(
  (key) => `A GraphQL result has data, errors and extensions, and no "${key}". Did you mean { data: { ${key}: … } }?`,
);

function checkedResult(result: unknown): GraphqlResult {
  if (!isRecord(result))
    throw new TypeError(`Expected a GraphQL result, such as { data: {} }, received ${formatValue(result)}.`);
  checkOptions(RESULT, result, OF_A_RESULT);
  if (result.data === undefined && result.errors === undefined)
    throw new TypeError('A GraphQL result needs data or errors.');
  const { errors } = result as GraphqlResult;
  // The message of an Error is not among the keys that JSON takes.
  const withMessage = (error: { message: string }): { message: string } =>
    error instanceof Error && !('toJSON' in error) ? { ...error, message: error.message } : error;
  return errors ? { ...result, errors: errors.map(withMessage) } : result;
}

/** Answers the operations that `matcher` matches. The rest of a batch goes on together, and the results go back in order. */
export function answerOperations(matcher: Matcher, answer: GraphqlAnswer | undefined): RouteHandler {
  if (answer !== undefined && typeof answer !== 'function') checkedResult(answer);

  const resultOf = async (part: Subject): Promise<GraphqlResult> => {
    if (typeof answer !== 'function') return checkedResult(answer);
    const operation = readOperations(part)[0]!;
    const { query, variables } = operation;
    return checkedResult(
      await answer({
        operationName: operationNameOf(operation) as string | undefined,
        query: typeof query === 'string' ? query : undefined,
        variables: isRecord(variables) ? (rounded(variables) as typeof variables) : {},
        request: part,
      }),
    );
  };

  return async (route, given) => {
    const request = given as Subject;
    const control = controlOf(route);
    const batch = readBatch(request);
    if (!batch)
      return control.take(request) && answer ? route.fulfill({ json: await resultOf(request) }) : route.fallback();
    if (formOf(request))
      throw new Error(
        'A GraphQL batch that uploads files cannot be taken apart. Answer it whole, with network.route().',
      );

    const taken = new Map<number, Subject>();
    for (const [index, operation] of batch.entries()) {
      const judgement = await matcher.judge(control.partOf(operation ?? {}));
      if (judgement.answer === 'yes' && control.take(judgement.request) && answer) taken.set(index, judgement.request);
    }
    if (taken.size === 0) return route.fallback();
    const rest = batch.filter((_operation, index) => !taken.has(index));
    const names = rest.map((operation) => String(operationNameOf(Object(operation)) ?? 'an unnamed operation'));
    const passing = rest.length > 0 ? control.passOn(rest, names) : Promise.resolve(undefined);
    const [response, ...own] = await Promise.all([passing, ...[...taken.values()].map(resultOf)]);
    const others = response ? await resultsIn(response.clone(), rest.length) : [];
    // The client has to see a failure of the whole request as that.
    if (!others) return route.fulfill({ response });
    return route.fulfill({
      response,
      status: 200,
      json: batch.map((_operation, index) => (taken.has(index) ? own.shift() : others.shift())),
    });
  };
}

async function resultsIn(response: Response, count: number): Promise<unknown[] | undefined> {
  const json = parseExactJson(await response.text());
  if (Array.isArray(json) && json.length === count) return json;
  return response.ok && isRecord(json) && count === 1 ? [json] : undefined;
}
