import { createNetwork, expect, llm, sse, stream, test } from 'routewright';
import { HOOKED_APP } from './apps';
import { elapsed, interleave } from './measure';

const CHAT = 'https://ai.example.test/v1/chat/completions';
const ASK = JSON.stringify({ model: 'poet-1', stream: true, messages: [] });

/** Every chunk holds one of these, and nothing else in a body does. */
const MARK = '~';

function written(reply, chunks, write) {
  for (const chunk of chunks) reply[write](chunk);
  reply.close();
  return reply;
}

const BURSTS = {
  stream: (chunks) => stream(chunks),
  sse: (chunks) => sse(chunks),
  llm: (chunks) => llm(chunks),
  'live stream': (chunks) => written(stream(), chunks, 'write'),
  'live sse': (chunks) => written(sse(), chunks, 'send'),
  'live llm': (chunks) => written(llm(), chunks, 'write'),
};

async function countMarks([url, body, mark]) {
  const text = await (await fetch(url, { method: 'POST', body })).text();
  return text.split(mark).length - 1;
}

async function compare(work, answerOf, receive) {
  const burst = (count) => async () => {
    await using network = await createNetwork({ serverMocking: 'hook', baseURL: HOOKED_APP });
    const chunks = Array.from({ length: count }, (_, n) => `${MARK}${n}`);
    return await elapsed(async () => {
      await network.post(CHAT, answerOf(chunks));
      expect(await receive(network)).toBe(count);
    });
  };
  await interleave(work, 3, { '20,000': burst(20_000), '200,000': burst(200_000) });
}

for (const [name, answerOf] of Object.entries(BURSTS)) {
  test(`a burst to the server: ${name}`, () =>
    compare(`server burst, ${name}`, answerOf, async (network) => {
      const query = new URLSearchParams({ url: CHAT, body: ASK, mark: MARK });
      return (await fetch(`${HOOKED_APP}/count?${query}`, { headers: network.serverHeaders() })).json();
    }));
}

test('a burst to the browser', async ({ browser, baseURL }) => {
  await using context = await browser.newContext();
  const page = await context.newPage();
  await page.goto(baseURL);
  await compare('browser burst, sse', BURSTS.sse, async (network) => {
    await network.attach(context);
    return page.evaluate(countMarks, [CHAT, ASK, MARK]);
  });
});
