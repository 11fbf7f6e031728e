import { llm } from 'routewright';
import { bundle } from '../../support/bundle';
import { expect, forEachSource, test } from '../../support/fixtures';

const AI = 'https://ai.example.test';

/** Puts OpenAI's own SDK in the page, as `openai`. */
async function loadSdk(page) {
  await page.goto('/');
  await page.addScriptTag({ content: bundle("export { OpenAI } from 'openai';") });
  await page.evaluate((baseURL) => {
    window.openai = new OpenAI({ baseURL, apiKey: 'fixture-key', maxRetries: 0, dangerouslyAllowBrowser: true });
  }, `${AI}/v1`);
}

test("OpenAI's SDK in a page reads a live answer, stops it, and sees an error's headers", async ({ network, page }) => {
  const reply = llm();
  await network.post(`${AI}/v1/responses`, reply);
  await network.post(`${AI}/v1/chat/completions`, llm({ status: 429, retryAfter: 30 }));
  await loadSdk(page);
  await page.evaluate(() => {
    window.answer = openai.responses.stream({ model: 'poet-1', input: 'Hi' });
    answer.on('response.output_text.delta', ({ snapshot }) => (document.title = snapshot)).on('abort', () => {});
  });

  reply.write('Hel');
  await expect(page).toHaveTitle('Hel');
  reply.write('lo');
  await expect(page).toHaveTitle('Hello');
  await page.evaluate(() => answer.abort());
  await reply.waitForDisconnect();

  const refusal = await page.evaluate(() =>
    openai.chat.completions
      .create({ model: 'poet-1', messages: [], stream: true })
      .catch(({ status, code, headers }) => [status, code, headers.get('retry-after')]),
  );
  expect(refusal).toEqual([429, 'rate_limit_exceeded', '30']);
});

forEachSource((sourceTest) => {
  sourceTest('a model answers whole, streamed, and whole once the test has written it', async ({ network, send }) => {
    const json = { model: 'poet-1', max_tokens: 9, messages: [{ role: 'user', content: 'Hi' }] };
    const ask = async (more) => (await send(`${AI}/v1/messages`, { json: { ...json, ...more } })).text;
    await network.post(
      `${AI}/**`,
      llm(({ messages }) => `You said ${messages[0].text}`),
    );
    expect(JSON.parse(await ask()).content).toMatchObject([{ text: 'You said Hi' }]);
    const events = (await ask({ stream: true })).match(/(?<=^data: ).*/gm).map((data) => JSON.parse(data));
    expect(events.flatMap(({ delta }) => delta?.text ?? [])).toEqual(['You', ' said', ' Hi']);

    const reply = llm();
    await network.post(`${AI}/**`, reply);
    const asked = ask();
    await reply.waitForConnection();
    reply.write('Hel');
    reply.close('lo');
    expect(JSON.parse(await asked).content).toMatchObject([{ text: 'Hello' }]);
  });
});
