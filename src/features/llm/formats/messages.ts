import { parseExactJson } from '../../../http/exact-json';
import type { FinishReason } from '../types';
import {
  type Block,
  type Completion,
  type Failure,
  type Format,
  type Json,
  namedEvent,
  newId,
  type Question,
  type Speaker,
  type Usage,
} from './format';
import { readMessages, storeThread } from './messages-input';

const STOP_REASONS = { stop: 'end_turn', length: 'max_tokens', 'tool-calls': 'tool_use', 'content-filter': 'refusal' };

const ERROR_TYPES: Record<number, string> = {
  401: 'authentication_error',
  402: 'billing_error',
  403: 'permission_error',
  404: 'not_found_error',
  429: 'rate_limit_error',
  504: 'timeout_error',
  529: 'overloaded_error',
};

/**
 * A live stream starts before `close({ usage })` is known, so its first event has the default input count. LangChain
 * reads that one.
 */
export const messages: Format = {
  name: 'messages',
  title: "Anthropic's Messages",
  path: '/messages',
  callPrefix: 'toolu_',
  requestIdHeader: 'request-id',
  lacks(body) {
    if (!Array.isArray(body.messages)) return 'array of messages';
    return typeof body.model === 'string' ? undefined : 'model';
  },
  read: readMessages,
  speaker,
};

function speaker(question: Question): Speaker {
  const { model } = question.prompt;
  const head = { id: newId('msg_'), type: 'message', role: 'assistant', model, diagnostics: null };
  const whole = ({ blocks, usage, finishReason }: Completion): Json => ({
    ...head,
    content: blocks.map(contentOf),
    ...stopOf(finishReason),
    usage: usageOf(usage),
  });

  return {
    whole,
    error: errorOf,

    start: (usage) => [
      { type: 'message_start', message: { ...head, content: [], ...stopOf(), usage: usageOf(usage) } },
    ],
    open: (block) => [{ type: 'content_block_start', index: block.index, content_block: contentOf(block) }],
    delta: ({ index, call }, text) => [
      {
        type: 'content_block_delta',
        index,
        delta: call ? { type: 'input_json_delta', partial_json: text } : { type: 'text_delta', text },
      },
    ],
    close: ({ index }) => [{ type: 'content_block_stop', index }],
    end(completion) {
      storeThread(question, whole(completion));
      const delta = stopOf(completion.finishReason);
      return [{ type: 'message_delta', delta, usage: countsOf(completion.usage) }, { type: 'message_stop' }];
    },
    fail: (failure) => [errorOf(failure)],
    frame: namedEvent,
  };
}

function contentOf({ call, content }: Block): object {
  if (!call) return { type: 'text', text: content, citations: null };
  return { type: 'tool_use', ...call, input: parseExactJson(content) ?? {}, caller: { type: 'direct' } };
}

function stopOf(reason?: FinishReason): object {
  return {
    stop_reason: reason ? STOP_REASONS[reason] : null,
    stop_sequence: null,
    stop_details: reason === 'content-filter' ? { type: 'refusal', category: null, explanation: null } : null,
    container: null,
  };
}

function countsOf({ inputTokens, outputTokens }: Usage): object {
  return {
    input_tokens: inputTokens,
    output_tokens: outputTokens,
    cache_creation_input_tokens: 0,
    cache_read_input_tokens: 0,
    output_tokens_details: null,
    server_tool_use: null,
  };
}

function usageOf(usage: Usage): object {
  return { ...countsOf(usage), cache_creation: null, inference_geo: null, service_tier: 'standard', speed: null };
}

function errorOf({ status, message }: Failure): object {
  const type = ERROR_TYPES[status] ?? (status >= 500 ? 'api_error' : 'invalid_request_error');
  return { type: 'error', error: { type, message }, request_id: null };
}
