import { ChatAnthropic } from '@langchain/anthropic';
import { tool } from '@langchain/core/tools';
import { ChatOpenAI } from '@langchain/openai';
import { apiKey, forecast, HOST, Poem, QUESTION, SYSTEM, weather } from './common.js';

const weatherTool = tool(forecast, weather);
const PROMPT = [
  ['system', SYSTEM],
  ['user', QUESTION],
];

async function answerOf(model, messages, { stream, signal, onText }) {
  if (!stream) return model.invoke(messages);
  let answer;
  for await (const chunk of await model.stream(messages, { signal })) {
    onText(chunk.text);
    answer = answer?.concat(chunk) ?? chunk;
  }
  return answer;
}

async function poemOf(model, { stream }) {
  const structured = model.withStructuredOutput(Poem);
  if (!stream) return structured.invoke(PROMPT);
  return (await Array.fromAsync(await structured.stream(PROMPT))).at(-1);
}

const clientOf = (create) => async (options) => {
  const { hasTools, runsTools, wantsJson, model: name = 'poet-1', maxRetries, thinking } = options;
  const plain = create({ model: name, apiKey, maxRetries, thinking });
  if (wantsJson) return { json: await poemOf(plain, options) };

  const model = hasTools ? plain.bindTools([weatherTool]) : plain;
  let answer = await answerOf(model, PROMPT, options);
  if (runsTools) {
    const results = await Promise.all(answer.tool_calls.map((call) => weatherTool.invoke(call)));
    answer = await answerOf(model, [...PROMPT, answer, ...results], options);
  }
  const about = { ...answer.additional_kwargs, ...answer.response_metadata };
  return {
    text: answer.text,
    toolCalls: answer.tool_calls.map((call) => [call.id, call.name, call.args]),
    usage: [answer.usage_metadata?.input_tokens, answer.usage_metadata?.output_tokens],
    finish: about.incomplete_details?.reason ?? about.finish_reason ?? about.stop_reason,
  };
};

const configuration = { baseURL: `${HOST}/v1` };

export const langChainClients = {
  'langchain, chat-completions': clientOf((fields) => new ChatOpenAI({ ...fields, configuration })),
  'langchain, responses': clientOf((fields) => new ChatOpenAI({ ...fields, configuration, useResponsesApi: true })),
  'langchain, messages': clientOf((fields) => new ChatAnthropic({ ...fields, anthropicApiUrl: HOST })),
};
