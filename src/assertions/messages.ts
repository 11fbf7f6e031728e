import { types } from 'node:util';
import type { ExpectMatcherState } from '@playwright/test';
import { parseJson } from '../http/json';
import { formatValue } from '../http/masking/format-value';
import type { Mismatch } from '../matchers/mismatch';
import { diffValue, isAsymmetric, settle } from '../matchers/value';
import { mismatchLines } from '../report/causes';
import { closest } from '../report/closest';
import { explainUnusedSocket } from '../report/explain';
import type { WebSocketFrame } from '../router/socket-router';
import { assertCount, type AssertionResult, type CountOptions } from './count';
import { subjectOf } from './subjects';

/** Text, a `RegExp`, bytes, a predicate, or an object, array or schema to match partially against the frame's JSON. */
export type MessageMatch = string | RegExp | Uint8Array | ((data: string | Buffer) => boolean) | object;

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
        test: async (frame) => frame.direction === direction && (await diffMessage(match, frame)).length === 0,
        closing: scene.router.closing,
      },
      label: ({ data }) => formatValue(data),
      async explain(matched) {
        if (mock.connections.length === 0) return explainUnusedSocket(mock);
        const others = mock.frames.filter((frame) => frame.direction === direction && !matched.has(frame));
        const found = await closest(others, (frame) => diffMessage(match, frame));
        return (
          found &&
          ['Closest message:', `  ${formatValue(found.candidate.data)}`, ...mismatchLines(found.mismatches)].join('\n')
        );
      },
    },
    options,
  );
}

async function diffMessage(match: MessageMatch, { data }: WebSocketFrame): Promise<Mismatch[]> {
  if (typeof match === 'function' && !('~standard' in match)) {
    return match(data) ? [] : [{ field: 'the predicate', problem: 'returned false' }];
  }
  if (match instanceof Uint8Array) return settle(diffValue(match, Buffer.from(data), 'message'));
  const text = data.toString();
  if (isAsymmetric(match) && match.asymmetricMatch(text)) return [];
  const json = typeof match === 'string' || types.isRegExp(match) ? undefined : parseJson(text);
  return settle(diffValue(match, json === undefined ? text : json, 'message'));
}
