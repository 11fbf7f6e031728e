import { expect, sse, stream, test } from 'routewright';

test('shows an answer as it streams', async ({ page, network }) => {
  const answer = stream();
  await network.post('/api/chat', answer);
  await page.goto('/live');
  await page.getByRole('button', { name: 'Ask' }).click();

  answer.write('Hel');
  await expect(page.getByRole('status')).toHaveText('Hel');
  answer.write('lo');
  await expect(page.getByRole('status')).toHaveText('Hello');
  answer.close();
});

test('shows each price', async ({ page, network }) => {
  const prices = sse();
  await network.get('/api/prices', prices);
  await page.goto('/live');
  await page.getByRole('button', { name: 'Watch' }).click();

  prices.send({ event: 'price', data: { usd: 3 } });
  await expect(page.getByRole('status')).toHaveText('$3');
});

test('joins a room', async ({ page, network }) => {
  const room = await network.routeWebSocket('wss://chat.example.test/room', (socket) => {
    socket.onMessage(() => socket.send('Welcome'));
  });
  await page.goto('/live');
  await page.getByRole('button', { name: 'Join' }).click();

  await expect(room).toHaveReceivedMessage({ type: 'join', user: 'ada' });
  await expect(page.getByRole('status')).toHaveText('Welcome');
});
