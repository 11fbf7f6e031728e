import {
  type Block,
  type Completion,
  type Format,
  type Json,
  namedEvent,
  newId,
  type Question,
  type Speaker,
  type Usage,
} from './format';
import { errorOf, isJsonFormat, secondsNow, toolChoiceOf } from './openai';
import { recordOf, recordsIn, toolOf } from './read-body';
import { readInput, storeResponse } from './responses-input';

const INCOMPLETE_REASONS: Record<string, string> = { length: 'max_output_tokens', 'content-filter': 'content_filter' };
/** A request needs one of these, and no one of them is required. */
const SOURCES = ['input', 'prompt', 'previous_response_id', 'conversation', 'instructions'];

export const responses: Format = {
  name: 'responses',
  title: "OpenAI's Responses",
  path: '/responses',
  callPrefix: 'call_',
  requestIdHeader: 'x-request-id',
  lacks: (body) => (SOURCES.some((key) => key in body) ? undefined : 'input'),
  read: (body) => ({
    messages: readInput(body),
    tools: recordsIn(body.tools)
      .filter(({ type }) => type === 'function')
      .map((tool) => toolOf(tool, tool.parameters)),
    toolChoice: toolChoiceOf(body.tool_choice),
    wantsJsonText: isJsonFormat(recordOf(body.text).format),
  }),
  speaker,
};

function speaker(question: Question): Speaker {
  const begun = responseTo(question);
  let sequenceNumber = 0;

  const finished = ({ blocks, usage, finishReason }: Completion): Json => {
    const reason = INCOMPLETE_REASONS[finishReason];
    const outcome = reason ? { status: 'incomplete', incomplete_details: { reason } } : { status: 'completed' };
    return { ...begun, ...outcome, output: blocks.map(itemOf), usage: usageOf(usage) };
  };

  return {
    whole: finished,
    error: (failure) => ({ error: errorOf(failure) }),

    start: () => ['response.created', 'response.in_progress'].map((type) => ({ type, response: begun })),
    open,
    delta: (block, delta) => [
      block.call
        ? { type: 'response.function_call_arguments.delta', ...placeOf(block), delta }
        : { type: 'response.output_text.delta', ...placeOf(block), delta, logprobs: [] },
    ],
    close,
    end(completion) {
      const response = finished(completion);
      storeResponse(begun.id, question.body, completion.blocks.map(itemOf));
      return [{ type: `response.${response.status}`, response }];
    },
    fail(failure) {
      const { message, code = failureCode(failure.status) } = failure;
      return [
        { type: 'error', code, message, param: null },
        { type: 'response.failed', response: { ...begun, status: 'failed', error: { code, message } } },
      ];
    },
    frame: (event) => namedEvent({ ...event, sequence_number: sequenceNumber++ }),
  };
}

/** A response repeats the request's settings. It has no `output_text`: OpenAI's SDK adds that. */
function responseTo({ body, prompt }: Question): Json & { id: string } {
  return {
    id: newId('resp_'),
    object: 'response',
    created_at: secondsNow(),
    status: 'in_progress',
    model: prompt.model,
    output: [],
    error: null,
    incomplete_details: null,
    access_programs: null,
    instructions: body.instructions ?? null,
    max_output_tokens: body.max_output_tokens ?? null,
    metadata: body.metadata ?? {},
    parallel_tool_calls: body.parallel_tool_calls ?? true,
    previous_response_id: body.previous_response_id ?? null,
    temperature: body.temperature ?? 1,
    text: body.text ?? { format: { type: 'text' } },
    tool_choice: body.tool_choice ?? 'auto',
    tools: body.tools ?? [],
    top_p: body.top_p ?? 1,
  };
}

/** A failed response has fewer codes than an error's body has. */
function failureCode(status: number): string {
  if (status === 429) return 'rate_limit_exceeded';
  return status >= 500 ? 'server_error' : 'invalid_prompt';
}

function open(block: Block): object[] {
  const added = { type: 'response.output_item.added', output_index: block.index };
  if (block.call) return [{ ...added, item: itemOf(block) }];
  return [
    { ...added, item: { ...itemOf(block), content: [] } },
    { type: 'response.content_part.added', ...placeOf(block), part: textPartOf(block) },
  ];
}

function close(block: Block): object[] {
  const done = { type: 'response.output_item.done', output_index: block.index, item: itemOf(block) };
  if (block.call) {
    return [{ type: 'response.function_call_arguments.done', ...placeOf(block), arguments: block.content }, done];
  }
  return [
    { type: 'response.output_text.done', ...placeOf(block), text: block.content, logprobs: [] },
    { type: 'response.content_part.done', ...placeOf(block), part: textPartOf(block) },
    done,
  ];
}

function placeOf({ id, index, call }: Block): object {
  const item = { item_id: id, output_index: index };
  return call ? item : { ...item, content_index: 0 };
}

function itemOf(block: Block): Json {
  const { id, call, content, status = 'in_progress' } = block;
  if (call) return { id, type: 'function_call', status, call_id: call.id, name: call.name, arguments: content };
  return { id, type: 'message', status, role: 'assistant', content: [textPartOf(block)] };
}

function textPartOf({ content }: Block): object {
  return { type: 'output_text', text: content, annotations: [], logprobs: [] };
}

function usageOf({ inputTokens, outputTokens }: Usage): object {
  return {
    input_tokens: inputTokens,
    input_tokens_details: { cached_tokens: 0, cache_write_tokens: 0 },
    output_tokens: outputTokens,
    output_tokens_details: { reasoning_tokens: 0 },
    total_tokens: inputTokens + outputTokens,
  };
}
