import { createAnthropic } from '@ai-sdk/anthropic';
import { createOpenAI } from '@ai-sdk/openai';
import { generateText, Output, stepCountIs, streamText, tool } from 'ai';
import { apiKey, forecast, HOST, Poem, QUESTION, SYSTEM, weather } from './common.js';

const openai = createOpenAI({ baseURL: `${HOST}/v1`, apiKey });
const anthropic = createAnthropic({ baseURL: `${HOST}/v1`, apiKey });

async function streamed(settings, onText) {
  const result = streamText({ ...settings, onError() {} });
  for await (const part of result.fullStream) {
    if (part.type === 'error') throw part.error;
    if (part.type === 'text-delta') onText(part.text);
  }
  return result;
}

const clientOf =
  (modelOf) =>
  async ({ stream, hasTools, runsTools, wantsJson, model = 'poet-1', maxRetries, signal, onText }) => {
    const { description, schema: inputSchema } = weather;
    const settings = {
      model: modelOf(model),
      system: SYSTEM,
      prompt: QUESTION,
      maxRetries,
      abortSignal: signal,
      ...(hasTools && { tools: { weather: tool({ description, inputSchema, execute: runsTools && forecast }) } }),
      ...(runsTools && { stopWhen: stepCountIs(2) }),
      ...(wantsJson && { output: Output.object({ schema: Poem }) }),
    };
    const result = await (stream ? streamed(settings, onText) : generateText(settings));
    const { text, toolCalls, usage, finishReason } = (await result.steps).at(-1);
    return {
      text,
      json: wantsJson && (await result.output),
      toolCalls: toolCalls.map((call) => [call.toolCallId, call.toolName, call.input]),
      usage: [usage.inputTokens, usage.outputTokens],
      finish: finishReason,
    };
  };

export const aiSdkClients = {
  'ai, chat-completions': clientOf(openai.chat),
  'ai, responses': clientOf(openai),
  'ai, messages': clientOf(anthropic),
};
