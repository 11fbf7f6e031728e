import { expect, test } from 'routewright';
import { NEXT_TESTMODE } from '../tests/support/apps';

const CHAT = 'https://ai.example.test/v1/chat/completions';
const HAIKU = 'Rain on the tin roof / a kettle finds its one note / the build turns to green';

test.use({ baseURL: NEXT_TESTMODE, serverMocking: 'next-testmode' });

test('shows the haiku that the server asked for', async ({ page, network }) => {
  await network.post(CHAT, { json: { choices: [{ message: { content: HAIKU } }] } });
  await page.goto('/haiku');
  await expect(page.getByRole('blockquote')).toHaveText(HAIKU);
});

test('says when the AI is rate limited', async ({ page, network }) => {
  await network.post(CHAT, { status: 429, headers: { 'retry-after': '30' } });
  await page.goto('/haiku');
  await expect(page.getByRole('heading')).toHaveText('Try again in 30 seconds');
});

test('puts the topic in the prompt', async ({ page, network }) => {
  const chat = await network.post(CHAT, { json: { choices: [{ message: { content: HAIKU } }] } });
  await page.goto('/haiku?topic=rain');
  await expect(chat).toHaveBeenRequestedWith({
    headers: { authorization: /^Bearer / },
    json: { messages: [{ role: 'user', content: 'Write a haiku about rain.' }] },
  });
});
