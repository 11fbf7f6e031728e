import { ANYTHING, checkOptions, keysCalled, MILLISECONDS } from '../../checks/options';
import { Channel } from '../../handlers/channel';
import { checkFulfillOptions } from '../../handlers/check-reply';
import { clientsOf } from '../../handlers/stream';
import type { Route } from '../../handlers/types';
import { formatValue } from '../../http/masking/format-value';
import type { Contract, NetworkRequest } from '../../http/request-types';
import { type CheckedReply, checkReply } from './check-reply';
import { type Item, respond } from './respond';
import { readQuestion } from './read-question';
import type { Llm, LlmAnswer, LlmOptions, LlmPrompt, LlmReply } from './types';

const OPTIONS = { interval: MILLISECONDS, headers: ANYTHING };
const OF_LLM = keysCalled(
  (key, known) => `Unknown llm() option "${key}". Use ${known}. What the model answers goes in the first argument.`,
);

export function createLlm(answer: LlmAnswer | undefined, options: LlmOptions): Llm {
  const replyTo = toReplier(answer);
  checkOptions(OPTIONS, options, OF_LLM);
  const { interval = 0, headers } = options;
  checkFulfillOptions({ headers });
  const channel = new Channel<Item>();

  const handler = async <C extends Contract>(route: Route<C>, request: NetworkRequest<C>): Promise<void> => {
    const question = readQuestion(request);
    const reply = await replyTo(question.prompt, request);
    await respond({ route, question, channel, interval, headers }, reply);
  };

  const checkLive = (method: string): void => {
    if (answer !== undefined)
      throw new TypeError(`${method}() is for a live llm(), which is one that is given no reply.`);
  };

  return Object.assign(handler, clientsOf(channel), {
    write(text: string): void {
      checkLive('write');
      if (typeof text !== 'string') throw new TypeError(`write() takes a string, received ${formatValue(text)}.`);
      channel.send({ type: 'text', text });
    },
    close(rest: LlmReply = {}): void {
      checkLive('close');
      channel.send({ type: 'rest', reply: checkReply(rest) });
      channel.send('close');
    },
    abort: (): void => channel.send('abort'),
  });
}

type Replier = (prompt: LlmPrompt, request: NetworkRequest) => Promise<CheckedReply | undefined>;

/** A fixed reply is checked now, at the user's line. A live one has nothing to give up front. */
function toReplier(answer: LlmAnswer | undefined): Replier {
  if (answer === undefined) return async () => undefined;
  if (typeof answer === 'function') {
    // The function gets a copy, so that `messages.pop()` changes neither the usage nor a stored conversation.
    return async (prompt, request) => checkReply(await answer(structuredClone(prompt), request));
  }
  const reply = checkReply(answer);
  return async () => reply;
}
