import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'routewright';
import { WebSocketServer } from 'ws';
import { site, startServer } from '../support/serve';

test.use({ reuseContext: true, baseURL: undefined });

const TASK = 400;

let [app, real, sockets] = [];
test.beforeAll(async () => {
  [app, real, sockets] = [
    await startServer(
      site({
        '/': '',
        '/nothing': [204],
        '/busy.js': (_request, response) =>
          response.setHeader('content-type', 'text/javascript')
            .end(`const close = 'hides the global', self = 'so does this'; setInterval(() => {
            for (const end = Date.now() + ${TASK}; Date.now() < end; );
            fetch('${real.url}/save?from=' + constructor.name, { method: 'POST' }).catch(() => {});
          }, 5)`),
        '/sw.js': (_request, response) =>
          response
            .setHeader('content-type', 'text/javascript')
            .end(
              `const send = () => fetch('${real.url}/save', { method: 'POST' }).catch(() => {}).then(() => setTimeout(send, 5)); send()`,
            ),
      }),
    ),
    await startServer(),
    [],
  ];
  new WebSocketServer({ server: real.server }).on('connection', (socket) => sockets.push(socket));
});
test.afterAll(() => Promise.all([app.close(), real.close()]));

for (const unmatchedRequests of ['passthrough', 'fail']) {
  test.describe(() => {
    test.use({ unmatchedRequests, allowRequests: [({ pathname }) => pathname !== '/save'] });

    test(`keeps sending, ${unmatchedRequests}`, async ({ network, page }) => {
      const save = await network.post('**/save', {});
      await network.routeWebSocket('**/live', () => {});
      await page.goto(app.url);
      // Opened up front: with a service worker running, a popup that opens during Playwright's reset may hang that.
      await Promise.all([page.waitForEvent('popup'), page.evaluate(() => void open('', 'popup'))]);
      await page.evaluate((url) => {
        const send = () =>
          fetch(`${url}/save`, { method: 'POST' })
            .catch(() => {})
            .then(() => setTimeout(send, 5));
        void send();
        setInterval(() => new WebSocket(`${url}/live`), 20);
        onpagehide = () => navigator.sendBeacon(`${url}/save`);
        const popup = open('', 'popup');
        setInterval(() => (popup.location = '/nothing'), 50);
        return navigator.serviceWorker.register('/sw.js').then(() => navigator.serviceWorker.ready.then(() => {}));
      }, real.url);
      await expect(save).toHaveBeenRequested();
    });
  });
}

for (const start of ["new SharedWorker('/sw.js')", "navigator.serviceWorker.register('/sw.js?again')"]) {
  test(`leaves ${start} sending`, async ({ network, page }) => {
    const save = await network.post('**/save', {});
    await page.goto(app.url);
    await page.evaluate(`void (globalThis.worker = ${start})`);
    await expect(save).toHaveBeenRequested();
  });

  test(`the next test knows nothing of ${start}`, async ({ network, page }, { annotations }) => {
    await network.post('**/save', {}, { optional: true });
    await page.goto(app.url);
    await expect(network).not.toHaveRequested('**/save');
    expect(annotations).toEqual([]);
  });
}

// Apart, as the wait for a service worker to stop would give the others time to end.
for (const starts of [
  ["new Worker('/busy.js')", "new SharedWorker('/busy.js')"],
  ["navigator.serviceWorker.register('/busy.js')"],
]) {
  test(`leaves ${starts} in a long task`, async ({ network, page }) => {
    const save = await network.post('**/save', {});
    await page.goto(app.url);
    await page.evaluate(`void (globalThis.workers = [${starts}])`);
    for (const senders = new Set(); senders.size < starts.length;) senders.add((await save.waitForRequest()).url());
  });

  test(`nothing got out of ${starts}, and a test with no mocks has the network`, async ({ page }) => {
    // Nothing tells of the end of such a task but its request.
    await sleep(2 * TASK);
    await page.goto(`${real.url}/last`);
    expect([real.received.splice(0).map(({ url }) => url), sockets.length]).toEqual([['/last'], 0]);
  });
}
