import OpenAI from 'openai';

export async function POST(request) {
  const openai = new OpenAI({ baseURL: 'https://ai.example.test/v1', apiKey: 'fixture-key', maxRetries: 0 });
  const messages = [{ role: 'user', content: await request.text() }];
  const completion = await openai.chat.completions.create({ model: 'poet-1', messages, stream: true });
  const body = new ReadableStream({
    async start(controller) {
      for await (const { choices } of completion) controller.enqueue(Buffer.from(choices[0].delta.content));
      controller.close();
    },
  });
  return new Response(body, { headers: { 'content-type': 'text/event-stream', 'cache-control': 'no-transform' } });
}
