import { defineNetworkFixture } from '@msw/playwright';

import { http, HttpResponse } from 'msw';
import { createNetwork, test } from 'routewright';
import { APP, DISTANT_APP, DISTANT_NEXT, HOOKED_APP, VITE } from './apps';
import { elapsed, interleave } from './measure';

const urls = (count) => Array.from({ length: count }, (_, n) => `**/api/items/${n}`);
const json = { ok: true };
const ROUNDS = 11;

const handlers = (count) => urls(count).map((url) => http.get(url.slice(1), () => HttpResponse.json(json)));

// Every context of these tests gets a proxy, unless it is made past the wrapper that gives it one.
test.use({ networkDriver: 'proxy' });

function ours(networkDriver, { msw, ...options } = {}) {
  return async (context, baseURL) => {
    const network = await createNetwork({ networkDriver, baseURL, ...options });
    await network.attach(context);
    return {
      async mock(count) {
        if (msw) await network.use(...handlers(count));
        else for (const url of urls(count)) await network.get(url, { json });
      },
      dispose: network.dispose,
    };
  };
}

const bare = new Map();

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
        handlers: handlers(count),
      }).enable(),
  }),
  route: ours('route'),
  'route, MSW': ours('route', { msw: true }),
  'route, cached': ours('route', { cacheAssets: true }),
  'proxy, cached': ours('proxy', { cacheAssets: true }),
  // The least that a cache can do: no rules, and no log.
  'bare cache': async (context) => {
    await context.route('**/*.js', async (route) => {
      const url = route.request().url();
      if (!bare.has(url)) {
        const response = await route.fetch();
        bare.set(url, { headers: response.headers(), body: await response.body() });
      }
      await route.fulfill(bare.get(url));
    });
    return TOOLS.raw(context);
  },
  proxy: ours('proxy'),
  'proxy, MSW': ours('proxy', { msw: true }),
  'proxy, strict': ours('proxy', { unmatchedRequests: 'fail' }),
  'proxy, server mocking': ours('proxy', { serverMocking: 'hook' }),
};

/** One sample, in a context of its own with nothing else open. */
function sampler(browser, name, measure, app = APP) {
  return async () => {
    const { newContext } = name.startsWith('proxy') ? browser : Object.getPrototypeOf(browser);
    const context = await newContext.call(browser);
    const tool = await TOOLS[name](context, app);
    const value = await measure(await context.newPage(), tool);
    await context.close();
    await tool.dispose?.();
    return value;
  };
}

const each = (names, make) => Object.fromEntries(names.map((name) => [name, make(name)]));

function coldLoad(app, path, modules) {
  return async (page, tool) => {
    await tool.mock(10);
    // Lets the new page finish starting, which is no part of anyone's cost.
    await page.evaluate('0');
    const time = await elapsed(() => page.goto(app + path));
    if ((await page.evaluate('window.loaded')) !== modules) throw new Error('Not every module ran.');
    return time;
  };
}

test('cold load', async ({ browser }) => {
  const names = Object.keys(TOOLS).filter((name) => !/@msw|cache/.test(name));
  const measure = coldLoad(HOOKED_APP, '/modules', 400);
  await interleave(
    'cold load',
    ROUNDS,
    each(names, (name) => sampler(browser, name, measure, HOOKED_APP)),
  );
});

test('Vite load', async ({ browser }) => {
  const measure = coldLoad(VITE, '/', 300);
  await interleave(
    'Vite load',
    ROUNDS,
    each(['none', 'raw', 'route', 'proxy'], (name) => sampler(browser, name, measure, VITE)),
  );
});

// The warm-up round fills the caches.
for (const [work, url, check, mocks] of [
  ['distant load', `${DISTANT_APP}/bundles`, 'window.loaded === 60', 0],
  ['distant load, 10 mocks', `${DISTANT_APP}/bundles`, 'window.loaded === 60', 10],
  ['distant Next.js load', `${DISTANT_NEXT}/chat`, 'window.next !== undefined', 0],
]) {
  test(work, async ({ browser }) => {
    const measure = async (page, tool) => {
      await tool.mock(mocks);
      await page.evaluate('0');
      const time = await elapsed(() => page.goto(url));
      await page.waitForFunction(check);
      return time;
    };
    const names = ['none', 'bare cache', 'route, cached', 'proxy, cached'];
    await interleave(
      work,
      ROUNDS,
      each(names, (name) => sampler(browser, name, measure)),
    );
  });
}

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
    each(['none', 'raw', '@msw/playwright', 'route', 'proxy'], (name) => sampler(browser, name, measure)),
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
    ...each(['raw', '@msw/playwright', 'route', 'proxy'], (name) => sampler(browser, name, measure(10))),
    'route, 1,000 mocks': sampler(browser, 'route', measure(1000)),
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
    each(['raw', 'route'], (name) => sampler(browser, name, measure)),
  );
});
