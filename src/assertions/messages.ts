import { types } from 'node:util';
import type { ExpectMatcherState } from '@playwright/test';
import { parseExactJson } from '../http/exact-json';
import { formatValue } from '../http/masking/format-value';
import { isAboutText, isAsymmetric } from '../matchers/asymmetric';
import { andThen, type MaybeAsync } from '../matchers/maybe-async';
import type { Mismatch } from '../matchers/mismatch';
import { diffValue, settle } from '../matchers/value';
import { loadReport } from '../report/load-report';
import type { WebSocketFrame } from '../router/socket-router';
import { assertCount, type AssertionResult, type CountOptions } from './count';
import { subjectOf } from './subjects';

/** Text, a `RegExp`, bytes, a predicate, or an object, array or schema to match partially against the frame's JSON. */
export type MessageMatch =
  | string
  | RegExp
  | Uint8Array
  | ((data: string | Buffer) => boolean | Promise<boolean>)
  | object;

export function assertMessages(
  state: ExpectMatcherState,
  direction: WebSocketFrame['direction'],
  received: unknown,
  match: MessageMatch,
  options: CountOptions | undefined,
): Promise<AssertionResult> {
  const assertion = direction === 'sent' ? 'toHaveSentMessage' : 'toHaveReceivedMessage';
  const { scene, mock } = subjectOf('socket', received, assertion);
  if (match === undefined)
    throw new TypeError(`${assertion}() needs a message to match. Pass expect.anything() for any.`);
  return assertCount<WebSocketFrame>(
    state,
    {
      call: ['socket', assertion],
      noun: 'message',
      wanted: `${direction === 'sent' ? 'to' : 'from'} the page matching ${formatValue(match)}`,
      source: {
        items: mock.frames,
        emitter: mock,
        events: ['frame'],
        judge: (frame) =>
          frame.direction === direction
            ? andThen(diffMessage(match, frame), ({ length }) => (length === 0 ? 'yes' : 'no'))
            : 'no',
        closing: scene.router.closing,
      },
      catchUp: () => scene.router.catchUp(),
      label: ({ data }) => formatValue(data),
      explainDoubt: async () => ['  Its predicate or schema gave no answer in time.'],
      async explain(matched) {
        if (mock.connections.length === 0) return loadReport().explainUnusedSocket(mock);
        const others = mock.frames.filter((frame) => frame.direction === direction && !matched.has(frame));
        const { closest, inTime, mismatchLines } = loadReport();
        const found = await closest(others, (frame) => inTime(() => diffMessage(match, frame)));
        if (!found) return undefined;
        return ['Closest message:', `  ${formatValue(found.candidate.data)}`, ...mismatchLines(found.mismatches)].join(
          '\n',
        );
      },
    },
    options,
  );
}

function diffMessage(match: MessageMatch, { data }: WebSocketFrame): MaybeAsync<Mismatch[]> {
  if (typeof match === 'function' && !('~standard' in match)) {
    return andThen(match(data), (holds) => (holds ? [] : [{ field: 'the predicate', problem: 'returned false' }]));
  }
  if (match instanceof Uint8Array) return settle(diffValue(match, Buffer.from(data), 'message'));
  const text = data.toString();
  const asText = typeof match === 'string' || types.isRegExp(match) || (isAsymmetric(match) && isAboutText(match));
  const json = asText ? undefined : parseExactJson(text);
  return settle(diffValue(match, json === undefined ? text : json, 'message'));
}
