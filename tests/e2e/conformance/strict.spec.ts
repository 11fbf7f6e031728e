import { createNetwork } from 'routewright';
import { API, expect, fetchIn, test } from '../../support/fixtures';
import { site } from '../../support/serve';

/** A network of its own, so that what would fail the test can be read. */
const strict = test.extend({
  open: async ({ browser, baseURL, networkDriver }, use) => {
    await using context = await browser.newContext({ baseURL });
    await use(async (options) => {
      const network = await createNetwork({ baseURL, networkDriver, unmatchedRequests: 'fail', ...options });
      await network.attach(context);
      const page = await context.newPage();
      await page.goto('/');
      return {
        network,
        page,
        context,
        verdict: () =>
          network.dispose().then(
            () => 'passed',
            (error) => error.message,
          ),
      };
    });
  },
});

strict(
  'blocks an unmatched request, preflight and all, even if the app swallows the error',
  async ({ open, serve }) => {
    const real = await serve();
    const { network, page, verdict } = await open();
    expect(await fetchIn(page, `${real.url}/a`, { json: {} })).toHaveProperty('error');
    expect(await fetchIn(page, `${real.url}/b`, { method: 'POST' })).toHaveProperty('error');
    expect(network.requests(`${real.url}/*`).map((request) => request.outcome())).toEqual(['blocked', 'blocked']);
    expect(await verdict()).toContain(`No mock answered POST ${real.url}/a (sent by the browser).`);
    expect(real.received).toEqual([]);
  },
);

strict('blocks the hop of a redirect', async ({ open, serve }) => {
  const real = await serve(site({ '/allowed': [302, { location: '/hop' }] }));
  const { page, verdict } = await open({ allowRequests: ['/', '**/allowed'] });
  expect(await fetchIn(page, `${real.url}/allowed`)).toHaveProperty('error');
  expect(await verdict()).toContain(`No mock answered GET ${real.url}/hop`);
  expect(real.requests.map(({ url }) => url)).toEqual(['/allowed']);
});

strict('blocks a WebSocket', async ({ open, serve }) => {
  const real = await serve();
  let connections = 0;
  real.server.on('connection', () => connections++);
  const url = `ws://127.0.0.1:${real.port}/live`;
  const { page, verdict } = await open({ allowRequests: ['/', { url: '**', resourceType: 'image' }] });
  expect(
    await page.evaluate(
      (target) =>
        new Promise((resolve) => new WebSocket(target).addEventListener('close', ({ code }) => resolve(code))),
      url,
    ),
  ).toBe(1008);
  expect(await verdict()).toContain(`No mock answered WebSocket ${url}.`);
  expect(connections).toBe(0);
});

strict('passes what a mock continues, what is allowed and what a native route answers', async ({ open, serve }) => {
  const real = await serve();
  const { network, page, context, verdict } = await open({
    allowRequests: ['/', { method: 'GET', url: '**/allowed' }],
  });
  await context.route('**/context', (route) => route.fulfill({ body: 'context' }));
  await page.route('**/page', (route) => route.fulfill({ body: 'page' }));
  await network.get('**/continued', (route) => route.continue());
  const texts = [];
  for (const path of ['/allowed', '/continued', '/context', '/page'])
    texts.push((await fetchIn(page, real.url + path)).text);
  expect([texts, await verdict()]).toEqual([['real', 'real', 'context', 'page'], 'passed']);
});

strict('a mock that only records does not count as an answer', async ({ open }) => {
  const { network, page, verdict } = await open();
  await network.get(`${API}/a`);
  await fetchIn(page, `${API}/a`);
  expect(await verdict()).toContain('the mock fell back or only records');
});

strict('offers a line that really mocks the request, whatever its URL holds', async ({ open, baseURL }) => {
  const { network, page, verdict } = await open({ allowRequests: ['/'] });
  const urls = [`${API}/it's/*/:id/{a,b}/$\`x\`/%2F?q=\\"&api_key=hunter2`, `${baseURL}//double`, `${baseURL}/own`];
  for (const url of urls) await fetchIn(page, url);
  await fetchIn(page, `${API}/dav`, { method: 'PROPFIND' });
  const message = await verdict();
  expect(message).not.toContain('hunter2');
  await expect(network.get(API)).rejects.toThrow('disposed');

  const again = await open({ allowRequests: ['/'] });
  const lines = [...message.matchAll(/Mock it: +(.*)/g)].map(([, line]) => line);
  await new Function('network', `return (async () => { ${lines.join('\n')} })()`)(again.network);
  for (const url of urls) expect((await fetchIn(again.page, url)).text).toBe('{}');
  expect((await fetchIn(again.page, `${API}/dav`, { method: 'PROPFIND' })).text).toBe('{}');
  expect(await again.verdict()).toBe('passed');
});

strict('offers a whole provider for an OpenID discovery document', async ({ open }) => {
  const { page, verdict } = await open();
  await fetchIn(page, `${API}/realms/shop/.well-known/openid-configuration`);
  expect(await verdict()).toContain(`Mock it:   await network.oidc('${API}/realms/shop');`);
});

strict('the error of a failed route.fetch() holds no credentials', async ({ open, serve }) => {
  const real = await serve((request) => request.socket.destroy());
  const { network, page, verdict } = await open();
  await network.get(`${real.url}/a`, (route) => route.fetch());
  await fetchIn(page, `${real.url}/a?token=hunter2`, { headers: { authorization: 'hunter2' } });
  const message = await verdict();
  expect(message).toContain(`Could not fetch GET ${real.url}/a?token=REDACTED: socket hang up`);
  expect(message).not.toContain('hunter2');
});
