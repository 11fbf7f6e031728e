import { setTimeout as sleep } from 'node:timers/promises';
import { parseExactJson } from '../../http/exact-json';
import { isRecord } from '../../http/json';
import { formOf } from '../../matchers/body';
import { operationNameOf, readBatch } from '../../matchers/graphql';
import type { Matcher } from '../../matchers/matcher';
import type { Subject } from '../../matchers/subject';
import { answersIn, helperOf, isResultLike } from '../../handlers/helper';
import { toHandler } from '../../handlers/reply';
import { controlOf, type RouteControl } from '../../handlers/route-control';
import type { Reply, Route, RouteHandler } from '../../handlers/types';
import { framed, statusOf } from './framing';
import { checkedReply } from './result';
import type { GraphqlScene, Site } from './scene';
import type { GraphqlResult } from './types';

/** What an answer makes of one operation. With neither, it goes on to the mocks beneath. */
interface Choice {
  result?: GraphqlResult;
  /** An answer to the request as a whole, from within a helper. */
  reply?: Reply;
}

/** One mock of operations. `needsNoText` is set for one that answers a persisted query by its hash alone. */
export interface OperationMock {
  matcher: Matcher;
  answer: unknown;
  scene: GraphqlScene;
  site: Site;
  needsNoText?: boolean;
}

/** Answers the operations that a mock matches. The rest of a batch goes on together, and the results go back in order. */
export function answerOperations(mock: OperationMock): RouteHandler {
  const { answer, scene } = mock;
  if (answer !== undefined && typeof answer !== 'function') checkedReply(answer);
  for (const result of answersIn(answer).filter(isResultLike)) checkedReply(result);

  return async (route, given) => {
    const request = given as Subject;
    const control = controlOf(route);
    const takes = (part: Subject): boolean => isWhole(mock, part) && control.take(part);
    const batch = readBatch(request);
    if (batch) return answerBatch(mock, route, request, batch, takes);
    if (!takes(request)) return route.fallback();
    return choose(mock, answer, request, control, async ({ result, reply }) => {
      if (!result) return void (await toHandler(reply)(route, request));
      const operation = scene.operationOf(request);
      const { framing, payloads } = framed(operation, result);
      const status = statusOf(operation, result, framing);
      const { contentType, start, frame, end } = framing;
      if (!scene.streams.has(request))
        return route.fulfill({ status, contentType, body: start + payloads.map((one) => frame(one)).join('') + end });
      const outlet = await scene.streams.open(route, request, framing);
      for (const payload of payloads) outlet.send(payload);
      outlet.end();
    });
  };
}

/** The operations of a request, for a mock that only watches. */
export function watchedOperations(
  mock: OperationMock,
  request: Subject,
  partOf: (postData: unknown) => Subject,
): Subject[] {
  const parts = readBatch(request)?.map((operation) => partOf(operation ?? {})) ?? [request];
  return parts.filter((part) => isWhole(mock, part));
}

/** A persisted query that has to come again with its text counts only then. */
function isWhole({ needsNoText, scene }: OperationMock, part: Subject): boolean {
  return needsNoText || !scene.needsText(part);
}

/** Calls `settle` once, unless the request ends first. */
async function choose(
  mock: OperationMock,
  answer: unknown,
  part: Subject,
  control: RouteControl,
  settle: (choice: Choice) => Promise<void>,
): Promise<void> {
  if (answer === undefined) return settle({});
  const helper = helperOf(answer);
  if (helper) {
    const isReply = (inner: unknown): inner is Reply => isRecord(inner) && !isResultLike(inner);
    await helper.choose({
      mock: control.mock,
      signal: part.signal(),
      waitingFor: (reason) => control.waitingFor(reason),
      answer: (inner) => (isReply(inner) ? settle({ reply: inner }) : choose(mock, inner, part, control, settle)),
    });
    return;
  }
  const operation = mock.scene.operationOf(part);
  const { delay, ...result } = checkedReply(typeof answer === 'function' ? await answer(operation) : answer);
  const finished = mock.scene.finish(operation, result, mock.site);
  if (delay) {
    control.waitingFor(`its delay of ${delay} ms`);
    await sleep(delay, undefined, { signal: part.signal() }).catch(() => {});
  }
  return settle({ result: finished });
}

async function answerBatch(
  mock: OperationMock,
  route: Route,
  request: Subject,
  batch: unknown[],
  takes: (part: Subject) => boolean,
): Promise<void> {
  if (formOf(request))
    throw new Error('A GraphQL batch that uploads files cannot be taken apart. Answer it whole, with network.route().');
  const control = controlOf(route);
  const taken = new Map<number, Subject>();
  for (const [index, operation] of batch.entries()) {
    const judgement = await mock.matcher.judge(control.partOf(operation ?? {}));
    if (judgement.answer === 'yes' && takes(judgement.request)) taken.set(index, judgement.request);
  }
  if (taken.size === 0) return route.fallback();

  const results = new Map<number, unknown>();
  let [response, failure, whole]: [Response?, Response?, Reply?] = [];
  const passOn = async (indexes: number[]): Promise<void> => {
    if (indexes.length === 0) return;
    const rest = indexes.map((index) => batch[index]);
    const names = rest.map((operation) => String(operationNameOf(Object(operation)) ?? 'an unnamed operation'));
    const answered = await control.passOn(rest, names);
    const others = await resultsIn(answered.clone(), rest.length);
    response = answered;
    if (!others) failure = answered;
    others?.forEach((result, position) => results.set(indexes[position]!, result));
  };
  const choosing = [...taken].map(([index, part]) =>
    choose(mock, mock.answer, part, control, async ({ result, reply }) => {
      if (result) results.set(index, result);
      whole ??= reply;
    }),
  );
  await Promise.all([passOn([...batch.keys()].filter((index) => !taken.has(index))), ...choosing]);
  if (request.signal().aborted) return;
  if (whole) return void (await toHandler(whole)(route, request));
  if (!failure) await passOn([...taken.keys()].filter((index) => !results.has(index)));
  // The client has to see a failure of the whole request as that.
  if (failure) return route.fulfill({ response: failure });
  return route.fulfill({ response, status: 200, json: batch.map((_operation, index) => results.get(index)) });
}

async function resultsIn(response: Response, count: number): Promise<unknown[] | undefined> {
  const json = parseExactJson(await response.text());
  if (Array.isArray(json) && json.length === count) return json;
  return response.ok && isRecord(json) && count === 1 ? [json] : undefined;
}
