import { writeFileSync } from 'node:fs';
import { createNetwork, hold } from 'routewright';
import { z } from 'zod';
import { outcomeOf } from '../../support/direct';
import { expect, fetchIn, test } from '../../support/fixtures';
import { openUnderServiceWorker, site, startSharedWorker } from '../../support/serve';
import { verdictOf } from '../../support/verdict';

const NOW = { within: 0 };

for (const [setUp, prepare] of Object.entries({
  'no mock': () => {},
  'a mock for another URL': (network) => network.get('/elsewhere', {}),
  'a mock that watches': (network) => network.route('**/track'),
})) {
  test(`with ${setUp}, the cookies that a request sent can be asserted on`, async ({
    network,
    page,
    context,
    serve,
  }) => {
    const real = await serve(site({ '/': '<img src="/track?img">', '/track': '' }));
    await context.addCookies([{ name: 'session', value: '1', url: real.url }]);
    await prepare(network);
    await page.goto(real.url);
    await fetchIn(page, '/track');
    await fetchIn(page, '/track?anonymous', { credentials: 'omit' });

    const url = '**/track';
    await expect(network).toHaveRequested({ url, headers: { cookie: 'session=1' } }, { times: 2 });
    await expect(network).toHaveRequested({ url, headers: { cookie: undefined } }, { times: 1 });
    await expect(network).toHaveRequested({ url, where: (request) => 'cookie' in request.headers() }, { times: 2 });
    await expect(network).not.toHaveRequested({ url, headers: { cookie: /other/ } }, NOW);
    expect(network.requests({ url, headers: { cookie: /session/ } })).toHaveLength(2);
  });

  test(`with ${setUp}, a POST with no body is known to have none`, async ({ network, page, serve }) => {
    await prepare(network);
    await page.goto((await serve()).url);
    for (const method of ['POST', 'DELETE']) await fetchIn(page, '/track', { method });
    await expect(network).not.toHaveRequested({ json: { a: 1 } }, NOW);
    expect(network.requests('**/track').map((request) => request.bodyState())).toEqual(['available', 'available']);
  });
}

test(
  'the cookies of a request that has had no response are unknown, and not absent',
  { tag: '@browser-withholds' },
  async ({ network, page, serve }) => {
    await page.goto((await serve(site({ '/': '', '/poll': () => {} }))).url);
    await Promise.all([network.waitForRequest('**/poll'), page.evaluate(() => void fetch('/poll'))]);
    const match = { url: '**/poll', headers: { cookie: undefined } };
    for (const assertion of [expect(network), expect(network).not]) {
      expect(await outcomeOf(assertion.toHaveRequested(match, { timeout: 50, within: 0 }))).toMatch(
        /headers.cookie cannot be checked: .*\n.*network.route\(url\) only watches/,
      );
    }
    expect(() => network.requests(match)).toThrow('requests() cannot tell whether GET');
    expect(() => network.requests({ url: '**/poll', where: (request) => !request.headers().cookie })).toThrow('cookie');
    expect(network.requests({ url: '**/poll', where: (request) => !request.headers()['x-own'] })).toHaveLength(1);
  },
);

test(
  'a header that the browser adds after the mocks is never taken for absent',
  { tag: '@browser-withholds' },
  async ({ network, send }) => {
    const mock = await network.get('/a', {});
    await send('/a');
    const assertion = expect(mock).not.toHaveBeenRequestedWith({ headers: { 'accept-encoding': /gzip/ } }, NOW);
    expect(await outcomeOf(assertion)).toContain('adds it after a mock has seen the request');
  },
);

for (const [kind, sendIt] of Object.entries({
  'a beacon with a Blob': () =>
    navigator.sendBeacon('/track', new Blob(['{"email":"a@b"}'], { type: 'application/json' })),
  'a Blob': () => void fetch('/track', { method: 'PATCH', body: new Blob(['{"email":"a@b"}']) }),
  'a cloned Request': () => void fetch(new Request('/track', { method: 'POST', body: '{"email":"a@b"}' }).clone()),
})) {
  test(
    `the body of ${kind} is unknown if nothing intercepts it, and seen if a mock watches`,
    { tag: '@browser-withholds' },
    async ({ network, page, serve }) => {
      await page.goto((await serve()).url);
      await page.evaluate(sendIt);
      await expect(network).toHaveRequested('**/track');
      for (const match of [
        { json: { email: 'a@b' } },
        { body: /email/ },
        { graphql: 'Any' },
        { where: (request) => request.postData()?.includes('email') },
      ]) {
        expect(await outcomeOf(expect(network).not.toHaveRequested(match, NOW))).toContain('withheld by the browser');
      }
      await expect(network).not.toHaveRequested({ method: 'PUT', body: /email/ }, NOW);
      await expect(network).not.toHaveRequested(
        { where: (request) => request.bodyState() === 'available' && !!request.postData() },
        NOW,
      );
      expect(network.requests('**/track')[0].bodyState()).toBe('withheld');

      const spy = await network.route('**/track');
      await page.evaluate(sendIt);
      await expect(spy).toHaveBeenRequestedWith({ json: { email: 'a@b' } });
    },
  );
}

test(
  'the bytes of a file from disk are unknown however they are asked about, and its name is not',
  { tag: '@browser-withholds' },
  async ({ network, page }, testInfo) => {
    const mock = await network.post('/up', {});
    const picky = await network.post({ url: '/up', form: { file: { text: /secret/ } } });
    writeFileSync(testInfo.outputPath('a.txt'), 'secret');
    await page.goto('/account');
    await page.setContent('<input type=file>');
    await page.setInputFiles('input', testInfo.outputPath('a.txt'));
    const status = await page.evaluate(async () => {
      const body = new FormData();
      body.append('file', document.querySelector('input').files[0]);
      return (await fetch('/up', { method: 'POST', body })).status;
    });
    expect(status).toBe(200);

    for (const match of [
      { form: { file: { text: /secret/ } } },
      { form: { file: { size: 6 } } },
      { form: { file: expect.objectContaining({ text: 'secret' }) } },
      { form: { file: z.object({ size: z.number().min(1) }) } },
      { where: (request) => request.formData().get('file').size > 0 },
      { where: async (request) => (await request.formData().get('file').text()) === 'secret' },
    ]) {
      expect(await outcomeOf(expect(mock).not.toHaveBeenRequestedWith(match, NOW))).toContain(
        'give setInputFiles() a buffer',
      );
    }
    expect(await outcomeOf(expect(picky).not.toHaveBeenRequested(NOW))).toContain('the bytes of "a.txt" were withheld');
    await expect(mock).not.toHaveBeenRequestedWith({ form: { file: { name: 'b.txt', text: /secret/ } } }, NOW);
    await expect(mock).not.toHaveBeenRequestedWith({ json: { a: 1 } }, NOW);
    await expect(mock).toHaveBeenRequestedWith({ where: (request) => request.formData().get('file').name === 'a.txt' });
  },
);

test.describe('a service worker', () => {
  for (const mocked of [true, false]) {
    test(`that passes ${mocked ? 'mocked' : 'unmocked'} requests on makes each count once`, async ({
      network,
      page,
      serve,
    }) => {
      if (mocked) await network.post('**/orders', { body: 'mocked' });
      await openUnderServiceWorker(page, serve, 'fetch(event.request)');
      let events = 0;
      network.on('request', (request) => (events += Number(request.url().endsWith('/orders'))));
      await fetchIn(page, '/orders', { json: { n: 1 } });
      await Promise.all([1, 1, 2].map((n) => fetchIn(page, '/orders', { json: { n } })));

      await expect(network).toHaveRequested({ url: '**/orders', json: { n: 1 } }, { times: 3, within: 100 });
      const outcome = mocked ? 'mocked' : 'passthrough';
      expect(network.requests('**/orders').map((request) => request.outcome())).toEqual(Array(4).fill(outcome));
      expect(events).toBe(4);
    });

    test(
      `that answers from a cache it filled ${mocked ? 'from a mock' : 'itself'} hides no request`,
      { tag: '@chromium' },
      async ({ network, page, serve }) => {
        if (mocked) await network.get('**/data', { body: 'mocked' });
        await openUnderServiceWorker(page, serve, '(self.kept ??= fetch("/data")).then((kept) => kept.clone())');
        await fetchIn(page, '/fill');
        await fetchIn(page, '/data');
        await fetchIn(page, '/data');
        await expect(network).toHaveRequested('**/data', { times: 3, within: 100 });
      },
    );
  }

  test(
    'that passes staggered twins on makes each count once',
    { tag: '@chromium' },
    async ({ network, page, serve }) => {
      await network.post('**/orders/*', { body: 'mocked' });
      await openUnderServiceWorker(page, serve, 'fetch(event.request)');
      await page.evaluate(async () => {
        for (let round = 0; round < 25; round++) {
          const sent = [];
          for (let twin = 0; twin < 5; twin++) {
            sent.push(fetch(`/orders/${round}`, { method: 'POST', body: 'same' }).then((response) => response.text()));
            for (const until = performance.now() + ((round + twin * 5) % 12); performance.now() < until;);
            if ((round + twin) % 3 === 0) await new Promise((resolve) => setTimeout(resolve));
          }
          await Promise.all(sent);
        }
      });
      await expect(network).toHaveRequested('**/orders/*', { times: 125, within: 100 });
    },
  );

  test(
    'that passes a request on makes it count once beside a twin that has no report',
    { tag: '@chromium' },
    async ({ network, page, serve, networkDriver }) => {
      test.skip(networkDriver !== 'proxy', 'Only the proxy tells requests apart by their looks.');
      const gate = hold({ body: 'held' });
      await network.get('**/data', { body: 'mocked' });
      const first = await network.get('**/data', gate, { times: 1 });
      await openUnderServiceWorker(page, serve, 'fetch(event.request)', {
        unless: 'event.request.cache === "no-store"',
      });
      const fetchInWorker = await startSharedWorker(page);
      const twin = fetchInWorker('/data', { cache: 'no-store' });
      await first.waitForRequest();
      await page.evaluate(() => {
        const text = fetch('/data').then((response) => response.text());
        // A page reports nothing while it is busy, so the worker's report comes first.
        for (const until = performance.now() + 200; performance.now() < until;);
        return text;
      });
      await Promise.all([gate.release(), twin]);
      for (let more = 0; more < 5; more++) await fetchIn(page, '/data');
      const bodies = network.requests('**/data').map(async (request) => (await request.response()).text());
      expect(await Promise.all(bodies)).toEqual(['held', ...Array(6).fill('mocked')]);
    },
  );

  test(
    'that passes an XHR on takes it past no mock for that type in silence',
    { tag: '@chromium' },
    async ({ page, serve, networkDriver }) => {
      const network = await createNetwork({ networkDriver });
      await network.attach(page.context());
      await network.get({ url: '**/data', resourceType: 'xhr' }, { body: 'mocked' });
      await openUnderServiceWorker(page, serve, 'fetch(event.request)');
      await page.evaluate(
        () =>
          new Promise((resolve) => {
            const xhr = Object.assign(new XMLHttpRequest(), { onloadend: () => resolve(0) });
            xhr.open('GET', '/data');
            xhr.send();
          }),
      );
      await expect(network).toHaveRequested({ url: '**/data', resourceType: 'xhr' });
      expect((await verdictOf(network)).error).toContain('which the mocks meet as a fetch');
    },
  );

  test('that passes a request on keeps it at one while it is held', async ({ network, page, serve }) => {
    const gate = hold({});
    const mock = await network.get('**/slow.png', gate);
    await openUnderServiceWorker(page, serve, 'fetch(event.request)');
    const loaded = page.evaluate(
      () => new Promise((done) => Object.assign(new Image(), { src: '/slow.png', onerror: () => done(0) })),
    );
    await mock.waitForRequest();
    await expect(network).toHaveRequested('**/slow.png', { times: 1 });
    await Promise.all([gate.release(), loaded]);
    await expect(network).toHaveRequested({ url: '**/slow.png', resourceType: 'image' }, { times: 1 });
    expect(network.requests('**/slow.png').map((request) => request.frame())).toEqual([page.mainFrame()]);
  });
});

test('a glob meets a character that the page percent-encodes, and the other way round', async ({ network, send }) => {
  await network.get('/users/a@b.test', { body: 'at' });
  await network.get('**/quote/%5EGSPC%7C', { body: 'caret' });
  const texts = [];
  for (const path of ['/users/a%40b.test', '/%75sers/a@b.test', '/quote/^GSPC|']) texts.push((await send(path)).text);
  expect(texts).toEqual(['at', 'at', 'caret']);
});

test('a WebSocket assertion awaits a predicate, and shows a negated matcher what it is about', async ({
  network,
  page,
}) => {
  const room = await network.routeWebSocket('wss://chat.example.test/room', () => {});
  await page.goto('/live');
  await page.getByText('Join').click();
  await expect(room).toHaveReceivedMessage(async (data) => data.includes('join'));
  await expect(room).toHaveReceivedMessage(expect.stringContaining('join'));
  await expect(room).toHaveReceivedMessage(expect.not.objectContaining({ type: 'leave' }));
  for (const match of [
    async () => false,
    expect.not.objectContaining({ type: 'join' }),
    expect.not.stringContaining('join'),
  ]) {
    await expect(room).not.toHaveReceivedMessage(match, NOW);
  }
  const stuck = expect(room).not.toHaveReceivedMessage(() => new Promise(() => {}), { timeout: 20, within: 0 });
  expect(await outcomeOf(stuck)).toContain('gave no answer in time');
});

test.describe(() => {
  test.use({ adoptRoutes: true });

  test("an adopted route resolves against its own context's baseURL", async ({ browser, network, serve }) => {
    await using admin = await browser.newContext({ baseURL: (await serve()).url });
    await network.attach(admin);
    const page = await admin.newPage();
    await page.route('/a', (route) => route.fulfill({ body: 'page' }));
    await admin.route('/b', (route) => route.fulfill({ body: 'context' }));
    await page.goto('/');
    expect([(await fetchIn(page, '/a')).text, (await fetchIn(page, '/b')).text]).toEqual(['page', 'context']);
  });
});
