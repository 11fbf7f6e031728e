import { AbortedByMockError, type Channel } from '../../handlers/channel';
import { controlOf } from '../../handlers/route-control';
import { EVENT_STREAM_HEADERS } from '../../handlers/sse';
import { streamHead } from '../../handlers/stream';
import type { Route } from '../../handlers/types';
import { pullStream } from '../../http/body-stream';
import type { ReplyHeaders } from '../../http/headers';
import type { CheckedReply } from './check-reply';
import { Draft } from './draft';
import { newId, type Question } from './formats/format';
import { type Part, partsOf } from './parts';

/** `rest` is what `close()` was given. Its parts depend on the request, so each client works out its own. */
export type Item = Part | { type: 'rest'; reply: CheckedReply };

/** One request to an `llm()`. */
interface Turn {
  route: Route;
  question: Question;
  channel: Channel<Item>;
  interval: number;
  headers: ReplyHeaders | undefined;
}

/** With no reply, the answer is what the test writes. */
export function respond(turn: Turn, reply: CheckedReply | undefined): Promise<void> {
  const script = reply && partsOf(reply, turn.question);
  // A provider that fails before it has said anything sends a status, and no stream.
  const failsAtOnce = reply?.failure && script?.length === 1;
  if (turn.question.prompt.stream && !failsAtOnce) return sendStream(turn, script, reply);
  return sendWhole(turn, script);
}

function sendStream(turn: Turn, script: Part[] | undefined, reply: CheckedReply | undefined): Promise<void> {
  const { route, question, channel, interval } = turn;
  const gone = route.request().signal();
  const draft = new Draft(question);
  const frame = (events: object[]): string => events.map((event) => draft.speaker.frame(event)).join('');

  async function* encode(items: AsyncIterable<Item>): AsyncGenerator<Uint8Array> {
    yield Buffer.from(frame(draft.start(reply?.usage)));
    for await (const part of partsIn(items, turn)) {
      const text = frame(draft.add(part));
      if (text) yield Buffer.from(text);
    }
  }

  const body = pullStream(script ? 'finite' : 'live', (cancelled) =>
    encode(channel.listen({ script, interval, gone, cancelled })),
  );
  return route.fulfill({ ...headOf(turn, EVENT_STREAM_HEADERS), response: new Response(body) });
}

async function sendWhole(turn: Turn, script: Part[] | undefined): Promise<void> {
  const { route, question, channel, interval } = turn;
  const gone = route.request().signal();
  const draft = new Draft(question);
  controlOf(route).waitingFor(script ? 'the end of its llm() reply' : 'close() of its llm()');

  let reply: CheckedReply | undefined;
  try {
    for await (const part of partsIn(channel.listen({ script, interval, gone, cancelled: gone }), turn)) {
      draft.add(part);
      if (part.type === 'end') reply = part.reply;
    }
  } catch (error) {
    if (error instanceof AbortedByMockError) return route.abort('connectionreset');
    if (!gone.aborted) throw error;
  }
  if (!reply) return;

  const { failure } = reply;
  const json = failure ? draft.speaker.error(failure) : draft.speaker.whole(draft.completion(reply));
  const head = headOf(turn, { 'content-type': 'application/json', ...retryHeaders(failure?.retryAfter) });
  return route.fulfill({ status: failure?.status, ...head, json });
}

/** The parts of one answer, up to its end. */
async function* partsIn(items: AsyncIterable<Item>, turn: Turn): AsyncGenerator<Part> {
  let last: Part[] = [];
  for await (const item of items) {
    if (item.type !== 'end' && item.type !== 'rest') {
      yield item;
      continue;
    }
    // An SDK hangs up once it has read the end. The channel is left first, or that would count as leaving early.
    last = item.type === 'rest' ? partsOfRest(item.reply, turn) : [item];
    break;
  }
  yield* last;
}

/** The handler may have returned long ago, so to throw would only break the stream, and not fail the test. */
function partsOfRest(reply: CheckedReply, { route, question }: Turn): Part[] {
  try {
    return partsOf(reply, question);
  } catch (error) {
    controlOf(route).fail(error);
    throw new AbortedByMockError('The mock failed.', { cause: error });
  }
}

function headOf({ question, headers }: Turn, defaults: Record<string, string>): ReturnType<typeof streamHead> {
  return streamHead({ ...defaults, [question.format.requestIdHeader]: newId('req_') }, headers);
}

/** `retry-after` holds only whole seconds, so the SDKs read the other one first. */
function retryHeaders(seconds: number | undefined): Record<string, string> {
  if (seconds === undefined) return {};
  return { 'retry-after': String(Math.ceil(seconds)), 'retry-after-ms': String(Math.round(seconds * 1000)) };
}
