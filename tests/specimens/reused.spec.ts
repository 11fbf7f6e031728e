import { expect, test } from 'routewright';
import { WebSocketServer } from 'ws';
import { site, startServer } from '../support/serve';

test.use({ reuseContext: true, baseURL: undefined });

let [app, real, sockets] = [];
test.beforeAll(async () => {
  [app, real, sockets] = [
    await startServer(
      site({
        '/': '',
        '/sw.js': (_request, response) =>
          response
            .setHeader('content-type', 'text/javascript')
            .end(`setInterval(() => fetch('${real.url}/save', { method: 'POST' }).catch(() => {}), 5)`),
      }),
    ),
    await startServer(),
    [],
  ];
  new WebSocketServer({ server: real.server }).on('connection', (socket) => sockets.push(socket));
});
test.afterAll(() => Promise.all([app.close(), real.close()]));

for (const networkDriver of ['route', 'cdp']) {
  for (const unmatchedRequests of ['passthrough', 'fail']) {
    test.describe(() => {
      test.use({ networkDriver, unmatchedRequests, allowRequests: [({ pathname }) => pathname !== '/save'] });

      test(`keeps sending, ${networkDriver}, ${unmatchedRequests}`, async ({ network, page }) => {
        const save = await network.post('**/save', {});
        await network.routeWebSocket('**/live', () => {});
        await page.goto(app.url);
        await page.evaluate((url) => {
          setInterval(() => fetch(`${url}/save`, { method: 'POST' }).catch(() => {}), 5);
          setInterval(() => new WebSocket(`${url}/live`), 20);
          onpagehide = () => navigator.sendBeacon(`${url}/save`);
          setTimeout(() => (open().location = '/'), 100);
          return navigator.serviceWorker.register('/sw.js').then(() => navigator.serviceWorker.ready.then(() => {}));
        }, real.url);
        await expect(save).toHaveBeenRequested();
      });
    });
  }
}

test('nothing got out, and a test with no mocks has the network', async ({ page }) => {
  await page.goto(`${real.url}/last`);
  expect([real.received.map(({ url }) => url), sockets.length]).toEqual([['/last'], 0]);
});
