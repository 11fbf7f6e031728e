import OpenAI from 'openai';

const weather = {
  name: 'weather',
  description: 'Gives the weather in a city',
  parameters: { type: 'object', properties: { city: { type: 'string' } }, required: ['city'] },
  parse: JSON.parse,
  function: async ({ city }) =>
    (await fetch(`https://weather.example.test/now?${new URLSearchParams({ city })}`)).text(),
};

export async function POST(request) {
  const openai = new OpenAI({ baseURL: 'https://ai.example.test/v1', apiKey: 'fixture-key', maxRetries: 1 });
  const messages = [
    { role: 'system', content: 'Answer in one sentence.' },
    { role: 'user', content: await request.text() },
  ];
  const tools = [{ type: 'function', function: weather }];
  // The signal passes the browser's Stop on to the provider, which would otherwise go on writing and charging.
  const run = openai.chat.completions.runTools(
    { model: 'poet-1', messages, tools, stream: true },
    { signal: request.signal },
  );

  const { readable, writable } = new TextEncoderStream();
  const writer = writable.getWriter();
  // A write fails once the browser has left.
  const say = (text) => writer.write(text).catch(() => {});
  run.on('content', say);
  void run
    .done()
    .catch(() => say('The model is not available.'))
    .then(() => writer.close())
    .catch(() => {});
  return new Response(readable, { headers: { 'content-type': 'text/event-stream', 'cache-control': 'no-transform' } });
}
