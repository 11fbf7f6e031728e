import { expect, fetchIn, test } from '../support/fixtures';

test.use({ cacheAssets: true });

test('reads once too often', async ({ network, page, serve }, info) => {
  let title = 'old';
  const real = await serve(({ method, url }, response) => {
    if (url === '/app.js') response.setHeader('cache-control', 'max-age=600');
    response.end(method === 'PUT' ? (title = 'new') : title);
  });
  const [file, url] = [info.outputPath('a.har'), `${real.url}/title`];
  await page.goto(real.url);
  const recording = await network.replay(file, { match: url, mode: 'record' });
  for (const method of ['GET', 'PUT', 'GET']) await fetchIn(page, url, { method });
  await recording.dispose();

  await Promise.all([
    network.waitForEvent('requestfinished', (sent) => sent.url().endsWith('.js')),
    page.addScriptTag({ url: '/app.js' }),
  ]);
  const second = await page.context().browser().newPage();
  await network.attach(second.context());
  await second.goto(real.url);
  await second.addScriptTag({ url: '/app.js' });

  await network.replay(file, { match: url, order: 'count' });
  await fetchIn(page, url);
  expect((await fetchIn(page, url)).text).toBe('old');
});
