import { modifyJson } from 'routewright';
import { expect, fetchIn, test } from '../support/fixtures';

test.use({ adoptRoutes: process.env.RENAME.includes('_options') });

test('needs them all', async ({ network, context, page, serve }) => {
  const real = await serve((_request, response) => response.end('{}'));
  await network.get(
    '**/data',
    modifyJson(() => ['mocked']),
  );
  await page.goto(real.url);
  await context.unrouteAll();
  expect((await fetchIn(page, '/data')).text).toBe('["mocked"]');
});
