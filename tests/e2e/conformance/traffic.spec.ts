import { API, expect, fetchIn, test } from '../../support/fixtures';
import { site } from '../../support/serve';

const script = (code) => [200, { 'content-type': 'text/javascript' }, code];

test(
  'each kind of request meets the mocks once, and is logged once',
  { tag: '@chromium' },
  async ({ network, page, serve }) => {
    const real = await serve(
      site({
        '/': `<link rel="stylesheet" href="/a.css"><link rel="preload" as="script" href="/a.js"><img src="/a.png">
        <script src="/a.js"></script><iframe src="/frame"></iframe>`,
        '/frame': '<script>fetch("/from-frame")</script>',
        '/a.js':
          script(`new Worker('/worker.js'); new SharedWorker('/shared.js'); navigator.serviceWorker.register('/sw.js');
        navigator.sendBeacon('/beacon', 'hi'); fetch('/keepalive', { keepalive: true });`),
        '/worker.js': script('fetch("/from-worker")'),
        '/shared.js': script('fetch("/from-shared")'),
        '/sw.js': script('fetch("/from-sw")'),
      }),
    );
    const spy = await network.route('**');
    await page.goto(real.url);
    const paths =
      '/ /a.css /a.js /a.png /beacon /frame /from-frame /from-shared /from-sw /from-worker /keepalive /shared.js /sw.js /worker.js'.split(
        ' ',
      );
    const pathsOf = (requests) => requests.map((request) => new URL(request.url()).pathname).toSorted();
    await expect.poll(() => real.requests.map(({ url }) => url).toSorted()).toEqual(paths);
    expect([pathsOf(spy.requests), pathsOf(network.requests())]).toEqual([paths, paths]);
  },
);

test('concurrent requests to one URL each get their own answer', async ({ network, page }) => {
  await network.post(`${API}/echo`, (route, request) =>
    route.fulfill({ status: 200 + request.postDataJSON(), json: request.postDataJSON() }),
  );
  await page.goto('/');
  const numbers = [0, 1, 2, 3, ...Array.from({ length: 60 }, (_, n) => n + 7)];
  const echoed = await page.evaluate(
    ([url, all]) => Promise.all(all.map(async (n) => (await fetch(url, { method: 'POST', body: String(n) })).json())),
    [`${API}/echo`, numbers],
  );
  expect(echoed).toEqual(numbers);
  const logged = await Promise.all(
    network
      .requests(`${API}/echo`)
      .map(async (request) => [request.postDataJSON(), (await request.response()).status() - 200]),
  );
  expect(logged.toSorted(([a], [b]) => a - b)).toEqual(numbers.map((n) => [n, n]));
});

test('large and Blob bodies are exact, across a redirect too', async ({ network, page }) => {
  await network.post('/moved', { status: 307, headers: { location: '/echo' } });
  await network.post('/echo', (route, request) => route.fulfill({ body: request.postDataBuffer() }));
  await page.goto('/');
  const same = await page.evaluate(async () => {
    const bytes = Uint8Array.from({ length: 3 * 2 ** 20 }, (_, index) => index % 251);
    const echoed = new Uint8Array(
      await (await fetch('/moved', { method: 'POST', body: new Blob([bytes]) })).arrayBuffer(),
    );
    return echoed.length === bytes.length && echoed.every((byte, index) => byte === bytes[index]);
  });
  expect(same).toBe(true);
});

test('a form posts to a mocked document, and a link downloads a mocked file', async ({ network, page }) => {
  const app = 'http://app.example.test';
  await network.get(`${app}/`, {
    contentType: 'text/html',
    body: '<form method="post" action="/save"><button name="a" value="1">Save</button></form>',
  });
  const save = await network.post(`${app}/save`, { contentType: 'text/html', body: '<a href="/report">Report</a>' });
  await network.get(`${app}/report`, { body: 'a,b', headers: { 'content-disposition': 'attachment; filename=r.csv' } });
  await page.goto(app);
  await page.getByText('Save').click();
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Report').click()]);

  await expect(save).toHaveBeenRequestedWith({ form: { a: 1 } });
  expect([
    page.url(),
    download.suggestedFilename(),
    (await (await download.createReadStream()).toArray()).join(''),
  ]).toEqual([`${app}/save`, 'r.csv', 'a,b']);
});

test.describe(() => {
  test.use({
    httpCredentials: { username: 'ada', password: 'fixture' },
    serverMocking: 'proxy-header',
    appOrigins: ['127.0.0.1'],
  });

  test('HTTP authentication works beside mocks', { tag: '@chromium' }, async ({ network, page, serve }) => {
    const real = await serve((request, response) =>
      response.writeHead(request.headers.authorization ? 200 : 401, { 'www-authenticate': 'Basic' }).end('in'),
    );
    const mock = await network.get('**/mocked', { body: 'mocked' });
    expect((await page.goto(real.url)).status()).toBe(200);
    expect([(await fetchIn(page, '/mocked')).text, mock.requests.length, network.requests().length]).toEqual([
      'mocked',
      1,
      2,
    ]);
  });
});

test('a mocked document loads in a browser that cannot reach loopback', async ({
  browser,
  network,
  serve,
  networkDriver,
}) => {
  for (const refuse of [(request) => request.socket.destroy(), (_request, response) => response.writeHead(502).end()]) {
    const proxy = await serve(refuse);
    await using context = await browser.newContext({ proxy: { server: proxy.url } });
    await network.attach(context);
    await network.get('http://app.example.test/', { contentType: 'text/html', body: '<h1>Mocked</h1>' });
    const page = await context.newPage();
    await page.goto('http://app.example.test/');
    await expect(page.getByRole('heading')).toHaveText('Mocked');
    expect([page.url(), proxy.requests.length > 0]).toEqual(['http://app.example.test/', networkDriver !== 'proxy']);
  }
});
