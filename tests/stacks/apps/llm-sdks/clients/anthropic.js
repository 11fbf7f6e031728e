import Anthropic from '@anthropic-ai/sdk';
import { betaZodTool } from '@anthropic-ai/sdk/helpers/beta/zod';
import { zodOutputFormat } from '@anthropic-ai/sdk/helpers/zod';
import { z } from 'zod';
import { apiKey, forecast, HOST, Poem, QUESTION, SYSTEM, weather } from './common.js';

const { name, description, schema } = weather;

async function messages({ stream, hasTools, runsTools, wantsJson, maxRetries, signal, onText }) {
  const client = new Anthropic({ baseURL: HOST, apiKey, maxRetries });
  const body = {
    model: 'poet-1',
    max_tokens: 100,
    system: SYSTEM,
    messages: [{ role: 'user', content: QUESTION }],
    ...(hasTools && { tools: [{ name, description, input_schema: z.toJSONSchema(schema) }] }),
    ...(wantsJson && { output_config: { format: zodOutputFormat(Poem) } }),
  };
  const ask = () => {
    const tools = [betaZodTool({ name, description, inputSchema: schema, run: forecast })];
    if (runsTools) return client.beta.messages.toolRunner({ ...body, tools, stream }).runUntilDone();
    if (stream) return client.messages.stream(body, { signal }).on('text', onText).finalMessage();
    return wantsJson ? client.messages.parse(body) : client.messages.create(body);
  };
  const { content, parsed_output: json, usage, stop_reason: finish } = await ask();
  return {
    text: content.map(({ text }) => text ?? '').join(''),
    json,
    toolCalls: content.filter(({ type }) => type === 'tool_use').map((call) => [call.id, call.name, call.input]),
    usage: [usage.input_tokens, usage.output_tokens],
    finish,
  };
}

export const anthropicClients = { 'anthropic, messages': messages };
