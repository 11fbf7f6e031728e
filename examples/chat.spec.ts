// The app is in tests/apps/next/app: chat/page.jsx, and api/chat/route.js, which calls OpenAI's SDK.
import type { Page } from '@playwright/test';
import { expect, llm, sequence, test } from 'routewright';
import { NEXT_HOOKED } from '../tests/support/apps';

const AI = 'https://ai.example.test/**';

test.use({ baseURL: NEXT_HOOKED, serverMocking: 'hook', unmatchedRequests: 'fail' });

async function ask(page: Page, question: string) {
  await page.goto('/chat');
  await page.getByLabel('Question').fill(question);
  await page.getByRole('button', { name: 'Send' }).click();
}

test('sends the question, and shows the answer', async ({ page, network }) => {
  const model = await network.post('https://ai.example.test/**', llm('Silicon dreams flow'));
  await ask(page, 'Write a line of verse');

  await expect(page.getByRole('status')).toHaveText('Silicon dreams flow');
  await expect(model).toHaveBeenRequestedWith({
    json: { messages: [{ role: 'system' }, { role: 'user', content: 'Write a line of verse' }] },
  });
});

test('shows an answer as it streams', async ({ page, network }) => {
  const reply = llm();
  await network.post(AI, reply);
  await ask(page, 'Greet me');

  reply.write('Good');
  await expect(page.getByRole('status')).toHaveText('Good');
  reply.write(' morning');
  await expect(page.getByRole('status')).toHaveText('Good morning');
  reply.close();
});

test('runs the tool that the model calls', async ({ page, network }) => {
  await network.get('https://weather.example.test/now?city=Oslo', { body: 'rain' });
  const callsTool = llm({ toolCalls: [{ name: 'weather', arguments: { city: 'Oslo' } }] });
  const readsResult = llm(({ messages }) => `Expect ${messages.at(-1)?.text}.`);
  await network.post(AI, sequence([callsTool, readsResult]));
  await ask(page, 'What is it like in Oslo?');

  await expect(page.getByRole('status')).toHaveText('Expect rain.');
});

test('tries again after a rate limit', async ({ page, network }) => {
  const model = await network.post(AI, sequence([llm({ status: 429, retryAfter: 0 }), llm('At last')]));
  await ask(page, 'Are you there?');

  await expect(page.getByRole('status')).toHaveText('At last');
  await expect(model).toHaveBeenRequestedTimes(2);
});

test('Stop reaches the provider', async ({ page, network }) => {
  const reply = llm();
  await network.post(AI, reply);
  await ask(page, 'Tell a long story');

  reply.write('Once upon');
  await expect(page.getByRole('status')).toHaveText('Once upon');
  await page.getByRole('button', { name: 'Stop' }).click();
  await reply.waitForDisconnect();
});
