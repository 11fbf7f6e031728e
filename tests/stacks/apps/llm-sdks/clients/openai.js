import OpenAI from 'openai';
import { zodFunction, zodResponseFormat, zodResponsesFunction, zodTextFormat } from 'openai/helpers/zod';
import { apiKey, forecast, HOST, Poem, QUESTION, SYSTEM, weather } from './common.js';

const clientOf = ({ maxRetries }) => new OpenAI({ baseURL: `${HOST}/v1`, apiKey, maxRetries });
const tool = { name: weather.name, description: weather.description, parameters: weather.schema };

async function chatCompletions(options) {
  const { stream, hasTools, runsTools, wantsJson, signal, onText } = options;
  const { completions } = clientOf(options).chat;
  const body = {
    model: 'poet-1',
    messages: [
      { role: 'system', content: SYSTEM },
      { role: 'user', content: QUESTION },
    ],
    ...(hasTools && { tools: [zodFunction({ ...tool, function: forecast })] }),
    ...(wantsJson && { response_format: zodResponseFormat(Poem, 'poem') }),
    ...(stream && { stream, stream_options: { include_usage: true } }),
  };
  const ask = () => {
    if (runsTools) return completions.runTools(body).finalChatCompletion();
    if (stream) return completions.stream(body, { signal }).on('content', onText).finalChatCompletion();
    return wantsJson ? completions.parse(body) : completions.create(body);
  };
  const { choices, usage } = await ask();
  const [{ message, finish_reason: finish }] = choices;
  return {
    text: message.content ?? '',
    json: message.parsed,
    toolCalls: (message.tool_calls ?? []).map(({ id, function: call }) => [id, call.name, JSON.parse(call.arguments)]),
    usage: [usage.prompt_tokens, usage.completion_tokens],
    finish,
  };
}

async function responses(options) {
  const { stream, hasTools, runsTools, wantsJson, signal, onText } = options;
  const client = clientOf(options);
  const body = {
    model: 'poet-1',
    instructions: SYSTEM,
    input: QUESTION,
    ...(hasTools && { tools: [zodResponsesFunction(tool)] }),
    ...(wantsJson && { text: { format: zodTextFormat(Poem, 'poem') } }),
  };
  const ask = (params) => {
    if (!stream) return client.responses.parse(params);
    const events = client.responses.stream(params, { signal });
    return events.on('response.output_text.delta', ({ delta }) => onText(delta)).finalResponse();
  };
  const callsIn = ({ output }) => output.filter(({ type }) => type === 'function_call');

  let response = await ask(body);
  if (runsTools) {
    const input = callsIn(response).map((call) => ({
      type: 'function_call_output',
      call_id: call.call_id,
      output: forecast(call.parsed_arguments),
    }));
    response = await ask({ ...body, previous_response_id: response.id, input });
  }
  // The SDK leaves it to the app to look at a failed response.
  if (response.error) throw response.error;
  return {
    text: response.output_text,
    json: response.output_parsed,
    toolCalls: callsIn(response).map((call) => [call.call_id, call.name, call.parsed_arguments]),
    usage: [response.usage.input_tokens, response.usage.output_tokens],
    finish: response.incomplete_details?.reason ?? response.status,
  };
}

export const openAiClients = { 'openai, chat-completions': chatCompletions, 'openai, responses': responses };
