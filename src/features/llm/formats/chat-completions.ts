import { passes, wholeNumber } from '../../../checks/options';
import type { LlmMessage } from '../types';
import { type Block, type Format, type Json, newId, type Question, type Speaker, type Usage } from './format';
import { errorOf, isJsonFormat, secondsNow, toolChoiceOf } from './openai';
import { callOf, messageOf, recordOf, recordsIn, toolOf, toolResultOf } from './read-body';

const FINISH_REASONS = {
  stop: 'stop',
  length: 'length',
  'tool-calls': 'tool_calls',
  'content-filter': 'content_filter',
};
/** The range that OpenAI takes for `n`. */
const CHOICES = wholeNumber(1, 128);
/** Stands for the last line of a stream, which is no JSON. */
const DONE = {};

/** As OpenAI writes it. Mistral's SDK refuses a streamed tool call in this form. */
export const chatCompletions: Format = {
  name: 'chat-completions',
  title: "OpenAI's Chat Completions",
  path: '/chat/completions',
  callPrefix: 'call_',
  requestIdHeader: 'x-request-id',
  // Azure has the model in the path, so a body may lack one.
  lacks: ({ messages }) => (Array.isArray(messages) ? undefined : 'array of messages'),
  read: (body) => ({
    messages: recordsIn(body.messages).map(readMessage),
    tools: recordsIn(body.tools)
      .filter(({ type }) => type === 'function')
      .map((tool) => recordOf(tool.function))
      .map((tool) => toolOf(tool, tool.parameters)),
    toolChoice: toolChoiceOf(body.tool_choice),
    wantsJsonText: isJsonFormat(body.response_format),
  }),
  speaker,
};

function readMessage(message: Json): LlmMessage {
  if (message.role === 'tool') return toolResultOf(message.tool_call_id, message.content);
  const calls = recordsIn(message.tool_calls).map((call) => {
    const called = recordOf(call.function);
    return callOf(call.id, called.name, called.arguments);
  });
  return messageOf(message.role, message.content, calls);
}

function speaker({ body, prompt }: Question): Speaker {
  const head = { id: newId('chatcmpl-'), created: secondsNow(), model: prompt.model };
  const chunkHead = { ...head, object: 'chat.completion.chunk' };
  const indexes = Array.from({ length: passes(CHOICES, body.n) ? Number(body.n) : 1 }, (_, index) => index);
  // As at OpenAI, a stream has usage only if it is asked for.
  const wantsUsage = recordOf(body.stream_options).include_usage === true;
  // Calls are numbered among themselves, so a text before them does not count.
  let callIndex = -1;

  const chunks = (delta: object, reason: string | null = null): object[] =>
    indexes.map((index) => ({ ...chunkHead, choices: [{ index, delta, logprobs: null, finish_reason: reason }] }));

  return {
    whole: ({ blocks, usage, finishReason }) => ({
      ...head,
      object: 'chat.completion',
      choices: indexes.map((index) => ({
        index,
        message: wholeMessage(blocks),
        logprobs: null,
        finish_reason: FINISH_REASONS[finishReason],
      })),
      usage: usageOf(usage),
    }),
    error: (failure) => ({ error: errorOf(failure) }),

    start: () => chunks({ role: 'assistant', content: '', refusal: null }),
    open: (block) => (block.call ? chunks({ tool_calls: [{ index: ++callIndex, ...toolCallOf(block) }] }) : []),
    delta: ({ call }, text) =>
      chunks(call ? { tool_calls: [{ index: callIndex, function: { arguments: text } }] } : { content: text }),
    close: () => [],
    end: ({ usage, finishReason }) => [
      ...chunks({}, FINISH_REASONS[finishReason]),
      ...(wantsUsage ? [{ ...chunkHead, choices: [], usage: usageOf(usage) }] : []),
      DONE,
    ],
    fail: (failure) => [{ error: errorOf(failure) }],
    frame: (event) => `data: ${event === DONE ? '[DONE]' : JSON.stringify(event)}\n\n`,
  };
}

function wholeMessage(blocks: Block[]): object {
  const content = blocks.find(({ call }) => !call)?.content ?? null;
  const message = { role: 'assistant', content, refusal: null, annotations: [] };
  const calls = blocks.filter(({ call }) => call).map(toolCallOf);
  return calls.length > 0 ? { ...message, tool_calls: calls } : message;
}

function toolCallOf({ call, content }: Block): object {
  return { id: call?.id, type: 'function', function: { name: call?.name, arguments: content } };
}

function usageOf({ inputTokens, outputTokens }: Usage): object {
  return { prompt_tokens: inputTokens, completion_tokens: outputTokens, total_tokens: inputTokens + outputTokens };
}
