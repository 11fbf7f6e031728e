import { test } from '@playwright/test';
import { createNetwork } from 'routewright';
import { APP, HOOKED_APP } from './apps';
import { interleave } from './measure';

const API = 'https://api.example.test';
const json = { ok: true };

// The apps do next to nothing, so that what is left is the cost of mounting them.
const MOCKS = {
  plain: (network) => network.get(`${API}/data`, { json }),
  'fetch app': (network) => network.mount(API, { fetch: () => Response.json(json) }),
  listener: (network) =>
    network.mount(API, {
      listener: (_request, response) =>
        response.setHeader('content-type', 'application/json').end(JSON.stringify(json)),
    }),
};

const contenders = (options, measure) =>
  Object.fromEntries(
    Object.entries(MOCKS).map(([name, mock]) => [
      name,
      async () => {
        await using network = await createNetwork(options);
        await mock(network);
        return await measure(network);
      },
    ]),
  );

test('mounted browser fetch', async ({ browser }) => {
  const measure = async (network) => {
    await using page = await browser.newPage();
    await network.attach(page.context());
    await page.goto(APP);
    return await page.evaluate(async (url) => {
      const start = performance.now();
      for (let n = 0; n < 80; n++) if (!(await (await fetch(url)).json()).ok) throw new Error('Not mocked.');
      return (performance.now() - start) / 80;
    }, `${API}/data`);
  };
  await interleave('mounted browser fetch', 11, contenders({}, measure));
});

test('mounted server fetch', async () => {
  const url = `${HOOKED_APP}/time?${new URLSearchParams({ url: `${API}/data`, count: '400' })}`;
  const measure = async (network) => Number(await (await fetch(url, { headers: network.serverHeaders() })).text());
  await interleave('mounted server fetch', 21, contenders({ serverMocking: 'hook', baseURL: HOOKED_APP }, measure));
});
