// An app that puts a question to a model with the SDK that the test names, and tells what that SDK made of the answer.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { aiSdkClients } from './clients/ai-sdk.js';
import { anthropicClients } from './clients/anthropic.js';
import { langChainClients } from './clients/langchain.js';
import { openAiClients } from './clients/openai.js';

/**
 * Each takes `{ stream, hasTools, runsTools, wantsJson, model, maxRetries, signal, onText }`, and gives
 * `{ text, json, toolCalls, usage, finish }`. `finish` is in the SDK's own words.
 */
const CLIENTS = { ...openAiClients, ...anthropicClients, ...aiSdkClients, ...langChainClients };

createServer(async (request, response) => {
  if (request.method !== 'POST') return response.end();
  const { client, stopsEarly, ...options } = await json(request);
  const stop = new AbortController();
  const chunks = [];
  const onText = (text) => {
    if (text) chunks.push(text);
    if (text && stopsEarly) stop.abort();
  };
  const result = await CLIENTS[client]({ maxRetries: 0, ...options, signal: stop.signal, onText }).catch((error) => ({
    error: { status: error.status ?? error.statusCode, message: error.message ?? JSON.stringify(error) },
  }));
  response.end(JSON.stringify({ ...result, chunks }));
}).listen(process.env.PORT);
