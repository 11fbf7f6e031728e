import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { createNetwork, expect, llm, test } from 'routewright';

const IMPORTS = `import type Anthropic from '@anthropic-ai/sdk';\nimport type OpenAI from 'openai';\n`;
const SCHEMA = { type: 'object' };
const messages = [{ role: 'user', content: 'Hi' }];

const FORMATS = {
  'chat/completions': {
    body: {
      messages,
      stream_options: { include_usage: true },
      tools: [{ type: 'function', function: { name: 'weather' } }],
    },
    whole: 'OpenAI.ChatCompletion',
    event: 'OpenAI.ChatCompletionChunk | { error: OpenAI.ErrorObject }',
    error: '{ error: OpenAI.ErrorObject }',
  },
  responses: {
    body: { input: 'Hi', tools: [{ type: 'function', name: 'weather', parameters: SCHEMA, strict: false }] },
    whole: 'OpenAI.Responses.Response',
    event: 'OpenAI.Responses.ResponseStreamEvent',
    error: '{ error: OpenAI.ErrorObject }',
  },
  messages: {
    body: { messages, tools: [{ name: 'weather', input_schema: SCHEMA }] },
    whole: 'Anthropic.Message',
    event: 'Anthropic.RawMessageStreamEvent | Anthropic.ErrorResponse',
    error: 'Anthropic.ErrorResponse',
  },
};

const REPLIES = [
  '',
  'Two words',
  { json: { title: 'Rain' } },
  { text: 'Wait', toolCalls: [{ name: 'weather', arguments: { city: 'Oslo' } }, { name: 'weather' }] },
  { text: 'Cut', finishReason: 'length' },
  { finishReason: 'content-filter' },
  ...[400, 401, 402, 403, 404, 413, 429, 500, 504, 529].flatMap((status) => [{ status }, { text: 'Half', status }]),
];

/** OpenAI's type for a response has `output_text`, which its SDK adds to what was sent. */
const asTyped = (json) => json.replaceAll('"object":"response",', '$&"output_text":"",');

/** A statement for each JSON value that was sent, which compiles only if that has every key of the type and no other. */
async function statementsOf(response, types) {
  const text = asTyped(await response.text());
  if (!response.headers.get('content-type').includes('event-stream')) {
    return [`(${text}) satisfies ${response.ok ? types.whole : types.error};`];
  }
  return [...text.matchAll(/^data: (\{.*)$/gm)].map(([, event]) => `(${event}) satisfies ${types.event};`);
}

function compile(name, statements) {
  const file = test.info().outputPath(name);
  writeFileSync(file, IMPORTS + statements.join('\n'));
  const flags = ['--ignoreConfig', '--noEmit', '--strict', '--skipLibCheck', '--module', 'node20'];
  const { status, stdout } = spawnSync('npx', ['--no', '--', 'tsc', ...flags, file], { encoding: 'utf8' });
  return { status, stdout };
}

test("every body and event has the type that the provider's SDK gives it", async () => {
  await using network = await createNetwork({ serverMocking: 'proxy-header' });
  const proxy = decodeURIComponent(network.serverHeaders()['x-playwright-proxy']);
  const statements = [];
  for (const reply of REPLIES) {
    await network.post('https://ai.example.test/**', llm(reply));
    for (const [path, format] of Object.entries(FORMATS)) {
      for (const stream of [false, true]) {
        const body = JSON.stringify({ ...format.body, model: 'poet-1', stream });
        const response = await fetch(`${proxy}https://ai.example.test/v1/${path}`, { method: 'POST', body });
        statements.push(...(await statementsOf(response, format)));
      }
    }
  }
  expect(statements.length).toBeGreaterThan(REPLIES.length * 6);
  expect(compile('sent.mts', statements)).toEqual({ status: 0, stdout: '' });

  const withoutIndexes = statements.map((statement) => statement.replaceAll('"index":0,', ''));
  expect(compile('spoilt.mts', withoutIndexes).stdout).toContain("'index' is missing");
});
