import { defineNetworkFixture } from '@msw/playwright';
import { test } from '@playwright/test';
import { http, HttpResponse } from 'msw';
import { createNetwork } from 'routewright';
import { APP } from './apps';
import { elapsed, interleave } from './measure';

const urls = (count) => Array.from({ length: count }, (_, n) => `${APP}/api/items/${n}`);
const json = { ok: true };

function ours(networkDriver) {
  return async (context) => {
    const network = await createNetwork({ networkDriver });
    await network.attach(context);
    return {
      async mock(count) {
        for (const url of urls(count)) await network.get(url, { json });
      },
      dispose: network.dispose,
    };
  };
}

const TOOLS = {
  none: async () => ({ mock: async () => {} }),
  raw: async (context) => ({
    async mock(count) {
      for (const url of urls(count)) await context.route(url, (route) => route.fulfill({ json }));
    },
  }),
  '@msw/playwright': async (context) => ({
    mock: (count) =>
      defineNetworkFixture({
        context,
        handlers: urls(count).map((url) => http.get(url, () => HttpResponse.json(json))),
      }).enable(),
  }),
  route: ours('route'),
  cdp: ours('cdp'),
};

/** One sample, in a context of its own with nothing else open. */
function sampler(browser, name, measure) {
  return async () => {
    const context = await browser.newContext();
    const tool = await TOOLS[name](context);
    const value = await measure(await context.newPage(), tool);
    await context.close();
    await tool.dispose?.();
    return value;
  };
}

const each = (names, make) => Object.fromEntries(names.map((name) => [name, make(name)]));

test('repeat load', async ({ browser }) => {
  const measure = async (page, tool) => {
    await tool.mock(10);
    const load = async () => {
      await page.goto(`${APP}/scripts`);
      if ((await page.evaluate('window.loaded')) !== 200) throw new Error('Not every script ran.');
    };
    await load();
    return (await elapsed(() => load().then(load))) / 2;
  };
  await interleave(
    'repeat load',
    5,
    each(Object.keys(TOOLS), (name) => sampler(browser, name, measure)),
  );
});

test('browser fetch', async ({ browser }) => {
  const measure = (mocks) => async (page, tool) => {
    await tool.mock(mocks);
    await page.goto(APP);
    return page.evaluate(async () => {
      const times = [];
      for (let n = 0; n < 100; n++) {
        const start = performance.now();
        if (!(await (await fetch('/api/items/0')).json()).ok) throw new Error('Not mocked.');
        times.push(performance.now() - start);
      }
      // The mean of the middle half, after a warm-up.
      const middle = times
        .slice(20)
        .toSorted((a, b) => a - b)
        .slice(20, 60);
      return middle.reduce((sum, time) => sum + time) / middle.length;
    });
  };
  await interleave('browser fetch', 11, {
    ...each(['raw', '@msw/playwright', 'route', 'cdp'], (name) => sampler(browser, name, measure(10))),
    'route, 1,000 mocks': sampler(browser, 'route', measure(1000)),
    'cdp, 1,000 mocks': sampler(browser, 'cdp', measure(1000)),
  });
});

test('register', async ({ browser }) => {
  const measure = async (page, tool) => {
    // Lets the new page finish starting, which is no part of either's cost.
    await page.goto(APP);
    return elapsed(() => tool.mock(500));
  };
  await interleave(
    'register 500',
    11,
    each(['raw', 'route', 'cdp'], (name) => sampler(browser, name, measure)),
  );
});
