import { expect, hold, llm, sequence, test as base } from 'routewright';

const AI = 'https://ai.example.test/**';
const POEM = { title: 'Rain "at" 🌧️', lines: ['one\ntwo', 'data: [DONE]', ''] };
const AWKWARD = ' Two\n\nlines\r\ndata: [DONE]\n\nevent: error\n"\\ \u0000\u2028 雨 👩‍👩‍👧 </script>\n';
const OSLO = { name: 'weather', arguments: { city: 'Oslo' } };
const LIMA = { name: 'weather', arguments: { city: 'Lima, "Perú" 🦙\n' } };

/** Each provider's words for our finish reasons. */
const FINISH = {
  'chat-completions': {
    stop: 'stop',
    length: 'length',
    'tool-calls': 'tool_calls',
    'content-filter': 'content_filter',
  },
  responses: {
    stop: 'completed',
    length: 'max_output_tokens',
    'tool-calls': 'completed',
    'content-filter': 'content_filter',
  },
  messages: { stop: 'end_turn', length: 'max_tokens', 'tool-calls': 'tool_use', 'content-filter': 'refusal' },
};
const ALL = Object.keys(FINISH);
const SDKS = { openai: ['chat-completions', 'responses'], anthropic: ['messages'], ai: ALL, langchain: ALL };

const test = base.extend({
  asking: [{}, { option: true }],
  /** Has the app's SDK ask a model that gives this answer. */
  ask: ({ network, request, asking }, use) =>
    use(async (answer, options) => {
      await network.post(AI, answer);
      return (await request.post('/', { data: { ...asking, ...options } })).json();
    }),
});

function scenarios({ format, stream, finish }) {
  test('text', async ({ ask }) => {
    expect(await ask(llm('Silicon dreams flow'))).toMatchObject({
      text: 'Silicon dreams flow',
      chunks: stream ? ['Silicon', ' dreams', ' flow'] : [],
      toolCalls: [],
      finish: finish('stop'),
    });
  });

  test('text that looks like the wire, cut at every code unit', async ({ ask }) => {
    const { text, chunks } = await ask(llm(['', ...AWKWARD.split(''), '']));
    expect(text).toBe(AWKWARD);
    expect(chunks).toEqual(stream ? [...AWKWARD] : []);
  });

  test('no text at all', async ({ ask }) => {
    expect(await ask(llm(''))).toMatchObject({ text: '', finish: finish('stop') });
  });

  test('structured output', async ({ ask }) => {
    expect(await ask(llm({ json: POEM }), { wantsJson: true })).toMatchObject({ json: POEM });
  });

  test('a tool call', async ({ ask }) => {
    expect(await ask(llm({ toolCalls: [{ ...OSLO, id: 'call_1' }] }), { hasTools: true })).toMatchObject({
      text: '',
      toolCalls: [['call_1', 'weather', OSLO.arguments]],
      finish: finish('tool-calls'),
    });
  });

  test('text and two calls, whose results come back in the next prompt', async ({ ask }) => {
    const prompts = [];
    const model = llm((prompt) =>
      prompts.push(prompt) > 1 ? 'Yes' : { text: 'Let me look', toolCalls: [OSLO, LIMA] },
    );
    expect(await ask(model, { hasTools: true, runsTools: true })).toMatchObject({ text: 'Yes' });

    const [first, second] = prompts[1].messages[2].toolCalls.map(({ id }) => id);
    expect(first).not.toBe(second);
    expect(prompts[1]).toEqual({
      format,
      model: 'poet-1',
      stream,
      tools: [
        { name: 'weather', description: 'Looks outside', parameters: expect.objectContaining({ required: ['city'] }) },
      ],
      messages: [
        { role: 'system', text: 'Be brief.' },
        { role: 'user', text: 'Is it raining?' },
        {
          role: 'assistant',
          text: 'Let me look',
          toolCalls: [
            { ...OSLO, id: first },
            { ...LIMA, id: second },
          ],
        },
        { role: 'tool', text: 'Rain in Oslo', toolCallId: first },
        { role: 'tool', text: `Rain in ${LIMA.arguments.city}`, toolCallId: second },
      ],
    });
  });

  test('usage', async ({ ask }) => {
    const usage = { inputTokens: 120, outputTokens: 7 };
    expect(await ask(llm({ text: 'Yes', usage }))).toMatchObject({ usage: [120, 7] });
  });

  for (const finishReason of ['length', 'content-filter']) {
    test(`the finish reason ${finishReason}`, async ({ ask }) => {
      expect(await ask(llm({ text: 'It is', finishReason }))).toMatchObject({
        text: 'It is',
        finish: finish(finishReason),
      });
    });
  }

  test('errors', async ({ ask }) => {
    for (const status of [400, 401, 429, 500, 529]) {
      const { error } = await ask(llm({ status, message: 'Not today' }));
      expect(error).toEqual({ status, message: expect.stringContaining('Not today') });
    }
  });

  test('a rate limit, and a retry', async ({ ask, network }) => {
    const model = sequence([llm({ status: 429, retryAfter: 0 }), llm('At last')]);
    expect(await ask(model, { maxRetries: 1 })).toMatchObject({ text: 'At last' });
    expect(network.requests(AI)).toHaveLength(2);
  });

  test('an error after some text', async ({ ask }) => {
    expect(await ask(llm({ text: 'It is', status: 500, message: 'Not today' }))).toMatchObject({
      chunks: stream ? ['It', ' is'] : [],
      error: { message: expect.stringContaining('Not today') },
    });
  });

  test('a live answer, behind a hold', async ({ ask }) => {
    const reply = llm();
    const held = hold(reply);
    const asked = ask(held, { hasTools: true });
    void held.releaseOne();
    await reply.waitForConnection();
    reply.write('Hel');
    reply.write('lo');
    reply.close({ toolCalls: [OSLO] });
    expect(await asked).toMatchObject({ text: 'Hello', toolCalls: [[expect.any(String), 'weather', OSLO.arguments]] });
  });

  test('a connection that breaks', async ({ ask }) => {
    const reply = llm();
    reply.write('Hel');
    reply.abort();
    expect(await ask(reply)).toHaveProperty('error');
  });

  if (!stream) return;

  test('a stop reaches the provider', async ({ ask }) => {
    const reply = llm();
    reply.write('Hel');
    expect(await ask(reply, { stopsEarly: true })).toMatchObject({ chunks: ['Hel'] });
    await reply.waitForDisconnect();
  });
}

for (const [sdk, formats] of Object.entries(SDKS)) {
  for (const format of formats) {
    for (const stream of [false, true]) {
      test.describe(`${sdk}, ${format}, ${stream ? 'streamed' : 'whole'}`, () => {
        test.use({ asking: { client: `${sdk}, ${format}`, stream } });
        // The AI SDK has one set of words for all providers, and it is ours.
        scenarios({ format, stream, finish: (reason) => (sdk === 'ai' ? reason : FINISH[format][reason]) });
      });
    }
  }
}

const WAYS_TO_ASK_FOR_JSON = [
  ['the provider', { client: 'ai, messages', model: 'claude-sonnet-4-5' }, { output_config: { format: {} } }],
  [
    'a required tool',
    { client: 'ai, messages', model: 'claude-3-haiku-20240307', hasTools: true },
    { tool_choice: { type: 'any' } },
  ],
  ['a named tool', { client: 'langchain, messages' }, { tool_choice: { type: 'tool' } }],
  ['a tool that is only offered', { client: 'langchain, messages', thinking: { type: 'adaptive' } }, { thinking: {} }],
];

for (const [way, options, json] of WAYS_TO_ASK_FOR_JSON) {
  test(`structured output that an SDK asks of ${way}`, async ({ ask, network }) => {
    expect(await ask(llm({ json: POEM }), { ...options, wantsJson: true })).toMatchObject({ json: POEM });
    await expect(network).toHaveRequested({ url: AI, json });
  });
}
