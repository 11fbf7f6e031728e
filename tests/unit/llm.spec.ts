import { execFileSync } from 'node:child_process';
import { expect, test } from '@playwright/test';
import OpenAI from 'openai';
import { hold, llm, sequence } from 'routewright';
import { ROOT } from '../support/apps';
import { direct, post } from '../support/direct';

const AI = 'https://ai.example.test';
const model = 'poet-1';
const messages = [{ role: 'user', content: 'Is it raining?' }];
const WEATHER = { name: 'weather', parameters: { type: 'object' } };
const OSLO = { name: 'weather', arguments: { city: 'Oslo' } };
const CHAT = { model, messages, tools: [{ type: 'function', function: WEATHER }] };
const AWKWARD = ' Two\n\nlines\r\ndata: [DONE]\n\n"\\ \u2028 👩‍👧\n';

/** A network whose model gives this answer, and OpenAI's SDK as a server would have it. */
async function modelThatGives(answer, maxRetries = 0) {
  const app = await direct();
  await app.network.route(`${AI}/**`, answer);
  return { ...app, openai: new OpenAI({ baseURL: `${app.prefix}${AI}/v1`, apiKey: 'fixture-key', maxRetries }) };
}

test("text and calls pass through the SDK's stream helpers unchanged", async () => {
  await using app = await modelThatGives(llm({ text: ['', ...AWKWARD.split('')], toolCalls: [OSLO] }));
  const called = { name: 'weather', arguments: '{"city":"Oslo"}' };
  const deltas = [];
  const chat = app.openai.chat.completions.stream(CHAT).on('content', (delta) => deltas.push(delta));
  expect((await chat.finalChatCompletion()).choices).toMatchObject([
    { finish_reason: 'tool_calls', message: { content: AWKWARD, tool_calls: [{ function: called }] } },
  ]);
  expect(deltas).toEqual([...AWKWARD]);

  const responses = app.openai.responses.stream({ model, input: 'Hi', tools: [{ type: 'function', ...WEATHER }] });
  expect((await responses.finalResponse()).output).toMatchObject([{ content: [{ text: AWKWARD }] }, called]);
});

test('a string is cut into chunks that add up to it, at the interval', async () => {
  await using app = await modelThatGives(llm(`${AWKWARD}${'雨'.repeat(20)}  `, { interval: 10 }));
  const start = performance.now();
  const deltas = [];
  await app.openai.chat.completions
    .stream(CHAT)
    .on('content', (delta) => deltas.push(delta))
    .done();
  expect(deltas.join('')).toBe(`${AWKWARD}${'雨'.repeat(20)}  `);
  expect(deltas.slice(-3)).toEqual([`\n${'雨'.repeat(16)}`, '雨'.repeat(4), '  ']);
  expect(performance.now() - start).toBeGreaterThan((deltas.length - 1) * 10);
});

test('n gets that many choices, and a stream has usage only if it asks', async () => {
  await using app = await modelThatGives(llm('It is raining'));
  const ask = (more) => app.openai.chat.completions.stream({ ...CHAT, ...more }).finalChatCompletion();
  const two = await ask({ n: 2 });
  expect(two.choices.map(({ message }) => message.content)).toEqual(['It is raining', 'It is raining']);
  expect(two.usage).toBeUndefined();
  const { usage } = await ask({ stream_options: { include_usage: true } });
  expect(usage).toEqual({ prompt_tokens: 4, completion_tokens: 4, total_tokens: 8 });
});

test('json answers a forced tool as its arguments', async () => {
  await using app = await modelThatGives(llm({ json: { city: 'Oslo' } }));
  const ask = async (more) => (await app.openai.chat.completions.create({ ...CHAT, ...more })).choices[0].message;
  expect(await ask()).toMatchObject({ content: '{"city":"Oslo"}' });
  for (const choice of ['required', { type: 'function', function: { name: 'weather' } }]) {
    const message = await ask({ tool_choice: choice });
    expect(message).toMatchObject({ content: null, tool_calls: [{ function: { arguments: '{"city":"Oslo"}' } }] });
  }
});

test('the SDK retries through a sequence and a hold, and gets the headers', async () => {
  const held = hold(llm('At last', { headers: { 'X-Request-Id': 'req_1' } }));
  await using app = await modelThatGives(sequence([llm({ status: 503, retryAfter: 0.001 }), held]), 1);
  const asked = app.openai.responses.create({ model, input: 'Hi' }).withResponse();
  await held.releaseOne();
  expect(await asked).toMatchObject({ data: { output_text: 'At last' }, request_id: 'req_1' });
});

test("an error has the test's code, or comes in the stream once that has begun", async () => {
  const reply = llm();
  await using app = await modelThatGives(sequence([llm({ status: 429, code: 'insufficient_quota' }), reply]));
  const ask = () => app.openai.chat.completions.stream(CHAT).done();
  await expect(ask()).rejects.toMatchObject({ status: 429, code: 'insufficient_quota' });
  reply.close({ status: 500, message: 'Not today' });
  await expect(ask()).rejects.toMatchObject({ status: undefined, type: 'server_error', message: 'Not today' });
});

test('clients of different formats share a live answer, and only one that leaves early is a disconnect', async () => {
  const reply = llm();
  await using app = await modelThatGives(reply);
  const stop = new AbortController();
  const leaving = app.openai.responses.create({ model, input: 'Hi' }, { signal: stop.signal }).catch(() => 'left');
  const staying = Promise.all([
    app.openai.chat.completions.stream(CHAT).finalContent(),
    app.openai.responses.create({ model, input: 'Hi' }).then(({ output_text: text }) => text),
  ]);
  await expect.poll(() => reply.connections()).toBe(3);
  reply.write('Hel');
  stop.abort();
  await reply.waitForDisconnect();
  reply.close('lo');
  expect([await leaving, ...(await staying)]).toEqual(['left', 'Hello', 'Hello']);
  await expect(reply.waitForDisconnect({ timeout: 1 })).rejects.toThrow('no disconnect');
});

test('a prompt has the text among its parts, whatever else the body holds', async () => {
  await using app = await modelThatGives(
    llm(async ({ messages: turns }, request) => ({ json: [request.method(), turns] })),
  );
  const content = [{ type: 'text', text: 'One' }, { type: 'image_url' }, null, { type: 'text', text: 'Two' }];
  const odd = [
    { role: 'developer', content: 'Rule' },
    7,
    { role: 'user', content },
    { role: 'assistant', content: null },
  ];
  const response = await app.send(
    `${AI}/openai/deployments/a/chat/completions?api-version=1`,
    post({ messages: odd, tools: 3 }),
  );
  expect(JSON.parse((await response.json()).choices[0].message.content)).toEqual([
    'POST',
    [
      { role: 'system', text: 'Rule' },
      { role: 'user', text: 'One\nTwo' },
      { role: 'assistant', text: '' },
    ],
  ]);
});

for (const [path, init, reason] of [
  ['/v1/embeddings', post({ model, input: 'Hi' }), "its path is none of a model's"],
  ['/api/chat', post(CHAT), "its path is none of a model's"],
  ['/v1/chat/completions', {}, 'it is not a POST'],
  ['/v1/responses', { method: 'POST', body: '{"model":' }, 'its body is not a JSON object'],
  ['/v1/responses', post(CHAT), 'its body has no input'],
  ['/v1/threads/1/messages', post(messages[0]), 'its body has no array of messages'],
]) {
  test(`a request to ${path} fails the test, as ${reason}`, async () => {
    const app = await modelThatGives(llm('Hi'));
    await app.text(AI + path, init);
    const verdict = await app.verdict();
    expect(verdict).toContain(`llm() cannot answer this request, as ${reason}.`);
    expect(verdict).toMatch(/Chat Completions[^]*Responses[^]*Anthropic's Messages[^]*llm\.spec\.ts:\d+/);
  });
}

function closedWith(rest) {
  const reply = llm();
  reply.close(rest);
  return reply;
}

const search = { toolCalls: [{ name: 'search' }] };
const NOT_OFFERED = '"search", which the request did not offer. It offers these function tools: weather.';

for (const [title, answer, body, message] of [
  ['a tool that was not offered', () => llm(search), {}, NOT_OFFERED],
  ['such a tool at the end of a live stream', () => closedWith(search), { stream: true }, NOT_OFFERED],
  ['such a tool at the end of a live answer', () => closedWith(search), {}, NOT_OFFERED],
  ['a tool where there are none', () => llm(search), { tools: undefined }, 'It offers no function tools.'],
  ['a tool that was forbidden', () => llm({ toolCalls: [OSLO] }), { tool_choice: 'none' }, 'tool_choice is none'],
  ['an array for arguments', () => llm({ json: [] }), { tool_choice: 'required' }, 'so json must be an object'],
  ['a function that returns nothing', () => llm(() => {}), {}, 'An llm() reply must be text, or an object'],
]) {
  test(`${title} fails the test`, async () => {
    const app = await modelThatGives(answer());
    await expect(
      app.send(`${AI}/v1/chat/completions`, post({ ...CHAT, ...body })).then((response) => response.text()),
    ).rejects.toThrow();
    expect(await app.verdict()).toContain(message);
  });
}

test('bad input is refused where it is given', () => {
  const circle = {};
  circle.self = circle;
  for (const [call, message] of [
    [() => llm(null), 'must be text, or an object such as { json } or { toolCalls }, received null'],
    [() => llm([{ status: 429 }, 'Hi']), 'use sequence([llm(…), llm(…)])'],
    [() => llm({ title: 'Rain' }), 'Unknown llm() reply key "title". Structured output goes under json.'],
    [() => llm({ text: 3 }), 'text must be a string or an array of strings, received 3'],
    [() => llm({ text: 'Hi', json: {} }), 'cannot have both text and json'],
    [() => llm({ json: () => {} }), 'json must be a value that JSON can hold'],
    [() => llm({ json: Promise.resolve({}) }), 'json must be a value that JSON can hold'],
    [() => llm({ json: circle }), 'circular'],
    [() => llm({ toolCalls: OSLO }), 'toolCalls must be an array of { name, arguments }'],
    [() => llm({ toolCalls: ['weather'] }), 'A tool call must be { name, arguments }'],
    [() => llm({ toolCalls: [{ name: 'weather', args: {} }] }), 'Unknown tool call key "args"'],
    [() => llm({ toolCalls: [{ name: 'weather', arguments: '{}' }] }), 'arguments must be an object'],
    [() => llm({ usage: { prompt_tokens: 1 } }), 'usage must be { inputTokens, outputTokens }'],
    [() => llm({ finishReason: 'max_tokens' }), "finishReason must be one of 'stop', 'length'"],
    [() => llm({ status: 200 }), 'status must be a whole number from 400 to 599'],
    [() => llm({ status: 429, retryAfter: -1 }), 'retryAfter must be a number of seconds'],
    [() => llm({ status: 500, finishReason: 'stop' }), 'cannot have both status and finishReason'],
    [() => llm({ message: 'Hi' }), 'message is part of an error, so it needs a status'],
    [() => llm('Hi', { status: 429 }), 'What the model answers goes in the first argument'],
    [() => llm('Hi', { interval: -1 }), 'interval must be a number of milliseconds'],
    [() => llm('Hi').write('!'), 'write() is for a live llm()'],
    [() => llm('Hi').close(), 'close() is for a live llm()'],
    [() => llm().write({ text: 'Hi' }), 'write() takes a string'],
    [() => llm().close({ reason: 'length' }), 'Unknown llm() reply key "reason"'],
  ]) {
    expect.soft(call, String(call)).toThrow(message);
  }
});

test('the formats load when llm() is first called, and no SDK ever does', () => {
  const script = `const { llm } = require('routewright');
    const loaded = (pattern) => Object.keys(require.cache).some((file) => pattern.test(file));
    const before = loaded(/llm.formats/);
    llm('Hi');
    console.log(JSON.stringify([before, loaded(/llm.formats/), loaded(/node_modules.(openai|@anthropic-ai)/)]));`;
  expect(JSON.parse(execFileSync(process.execPath, ['-e', script], { cwd: ROOT }))).toEqual([false, true, false]);
});
