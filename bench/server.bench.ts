import { test as plain } from '@playwright/test';
import { test as nextTest } from 'next/experimental/testmode/playwright';
import { createNetwork, test as ourTest } from 'routewright';
import { NEXT_HOOKED, NEXT_TESTMODE } from '../tests/support/apps';
import { APP, HOOKED_APP, UPSTREAM } from './apps';
import { elapsed, interleave, record, rounds } from './measure';

const MOCKED = 'https://api.example.test/data';
const json = { ok: true };
const timeUrl = (app, url, count) => `${app}/time?${new URLSearchParams({ url, count })}`;

// Next.js's fixture tags only a page's requests, so every contender here is reached through a page.
const inNext = {
  "Next's fixture": (title, measure) =>
    nextTest(title, ({ page, next }) => {
      next.onFetch(() => Response.json(json));
      return measure(page, NEXT_TESTMODE, 20);
    }),
  ...Object.fromEntries(
    Object.entries({ 'next-testmode': NEXT_TESTMODE, hook: NEXT_HOOKED }).map(([serverMocking, baseURL]) => [
      serverMocking,
      (title, measure) =>
        ourTest.extend({ serverMocking, baseURL })(title, async ({ page, network }) => {
          await network.get(MOCKED, { json });
          await measure(page, baseURL, 200);
        }),
    ]),
  ),
};

for (const [round, [name, declare]] of rounds(5, Object.entries(inNext))) {
  declare(`Next.js server fetch, ${name}, ${round}`, async (page, app, count) => {
    await page.goto(timeUrl(app, MOCKED, 10));
    const value = Number(await (await page.goto(timeUrl(app, MOCKED, count))).text());
    if (round > 0) record('Next.js server fetch', name, value);
  });
}

plain('Node server fetch', async () => {
  await using network = await createNetwork({ serverMocking: 'hook', baseURL: HOOKED_APP });
  await network.get(MOCKED, { json });
  const time = async (url, headers) => Number(await (await fetch(url, { headers })).text());
  await interleave('Node server fetch', 25, {
    direct: () => time(timeUrl(APP, `${UPSTREAM}/data`, 400)),
    hook: () => time(timeUrl(HOOKED_APP, MOCKED, 400), network.serverHeaders()),
  });
});

// After the above, so that the hooked server is already tracking async context.
plain('untagged request', async () => {
  const relay = (app) => async () => {
    const send = async () => {
      for (let n = 0; n < 300; n++) await (await fetch(`${app}/relay?url=${UPSTREAM}/data`)).text();
    };
    return (await elapsed(send)) / 300;
  };
  await interleave('untagged request', 35, { 'no hook': relay(APP), hook: relay(HOOKED_APP) });
});
