import { once } from 'node:events';
import { expect } from '../../support/fixtures';
import { site } from '../../support/serve';
import { failureOf, verdictOf, withOwnNetwork as test } from '../../support/verdict';

// What is under way as a context gets its first mock. The real server's record is the judge.

/** A site whose `/slow` gets its answer from the test. */
async function openSite(page, serve) {
  const table = {
    '/': '',
    '/slow': () => {},
    '/again': [302, { location: '/target' }],
    '/target': 'real',
    '/busy': '',
  };
  const real = await serve(site({ ...table, '/worker.js': [200, { 'content-type': 'text/javascript' }, ''] }));
  await page.goto(real.url);
  const next = async (path) => {
    for (;;) {
      const [{ url }, response] = await once(real.server, 'request');
      if (url === path) return response;
    }
  };
  return { next, count: (path) => real.requests.filter(({ url }) => url === path).length };
}

async function startWorker(page) {
  const starting = page.waitForEvent('worker');
  await page.evaluate(() => void (self.kept = new Worker('/worker.js')));
  return starting;
}

const fetchSlow = (sender) => sender.evaluate(() => fetch('/slow').then((response) => response.text()));

test.describe('a redirect of what is in flight meets the mock, or fails the test', { tag: '@chromium' }, () => {
  const SENDERS = {
    'a page': fetchSlow,
    'a worker': async (page) => fetchSlow(await startWorker(page)),
    "a frame's navigation": (page) =>
      page.evaluate(async () => {
        const frame = document.body.appendChild(Object.assign(document.createElement('iframe'), { src: '/slow' }));
        await new Promise((resolve) => (frame.onload = resolve));
        return frame.contentDocument.body.textContent;
      }),
    "a page with a route of Playwright's": (page) => page.route('**/other', () => {}).then(() => fetchSlow(page)),
  };

  for (const [name, send] of Object.entries(SENDERS)) {
    test(`from ${name}`, async ({ own, page, serve, networkDriver }) => {
      const real = await openSite(page, serve);
      const arriving = real.next('/slow');
      const text = send(page);
      const response = await arriving;
      await expect(own).toHaveRequested('**/slow');
      await own.get('**/target', { body: 'mocked' });
      response.writeHead(307, { location: '/again' }).end();

      const isMocked = networkDriver === 'proxy';
      expect([await text, real.count('/target')]).toEqual(isMocked ? ['mocked', 0] : ['real', 1]);
      await expect(own).toHaveRequested('**/target', { times: 1, within: 0 });
      expect((await verdictOf(own)).error).toMatch(isMocked ? /^$/ : /target .*never got it: it is the redirect of/);
    });
  }

  test('and fails nothing if no mock is for it', async ({ own, page, serve }) => {
    const real = await openSite(page, serve);
    const [arriving, text] = [real.next('/slow'), fetchSlow(page)];
    const response = await arriving;
    await expect(own).toHaveRequested('**/slow');
    await own.get('**/other', {});
    response.writeHead(307, { location: '/target' }).end();
    expect(await text).toBe('real');
    await expect(own).toHaveRequested('**/target', { times: 1, within: 0 });
    expect((await verdictOf(own)).error).toBe('');
  });
});

test.describe('a worker that is busy', { tag: '@chromium' }, () => {
  /** Runs one long task after another, and has each end in a request. */
  async function keepBusy(page, real) {
    const worker = await startWorker(page);
    const isBusy = real.next('/busy');
    await worker.evaluate(() => {
      self.sent = [];
      self.timer = setInterval(() => {
        const note = new XMLHttpRequest();
        note.open('GET', '/busy', false);
        if (self.sent.length === 0) note.send();
        for (const end = Date.now() + 300; Date.now() < end;);
        const at = Date.now();
        self.sent.push(fetch('/target').then(async (response) => ({ at, text: await response.text() })));
      });
    });
    await isBusy;
    return () => worker.evaluate(() => (clearInterval(self.timer), Promise.all(self.sent)));
  }

  test('sends nothing past a mock that has been awaited', async ({ network, page, serve }) => {
    const stop = await keepBusy(page, await openSite(page, serve));
    const mock = await network.get('**/target', { body: 'mocked' });
    const since = Date.now();
    await mock.waitForRequest();
    expect((await stop()).filter(({ at, text }) => at > since && text !== 'mocked')).toEqual([]);
  });

  test('has what it sends meanwhile in the log, or a count of that is unknown', async ({ network, page, serve }) => {
    const real = await openSite(page, serve);
    const stop = await keepBusy(page, real);
    await network.get('**/other', {});
    await stop();
    const all = { times: real.count('/target'), within: 0, timeout: 2000 };
    expect(await failureOf(expect(network).toHaveRequested('**/target', all))).toMatch(/^passed$|not all logged/);
    await expect(network).not.toHaveRequested('**/other');
  });

  /** Has a worker block for this long, and then end. */
  async function blockWorker(page, real, milliseconds) {
    const [worker, isBusy] = [await startWorker(page), real.next('/busy')];
    const block = (time) => {
      const note = new XMLHttpRequest();
      note.open('GET', '/busy', false);
      note.send();
      const { buffer } = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
      Atomics.wait(new Int32Array(buffer), 0, 0, time);
      close();
    };
    worker.evaluate(block, milliseconds).catch(() => {});
    await isBusy;
  }

  test('for too long fails the test', async ({ own, page, serve, networkDriver }) => {
    test.skip(networkDriver !== 'route', 'The proxy asks no worker.');
    await blockWorker(page, await openSite(page, serve), 9000);
    await own.get('**/target', {});
    expect((await verdictOf(own)).error).toContain('worker was busy for 5 seconds');
  });

  test('and then ends fails nothing', async ({ own, page, serve }) => {
    await blockWorker(page, await openSite(page, serve), 500);
    await own.get('**/target', {});
    expect((await verdictOf(own)).error).toBe('');
  });
});
