import { once } from 'node:events';
import { createServer } from 'node:http2';
import { createNetwork } from 'routewright';
import { HOOK } from '../../support/apps';
import { expect } from '../../support/fixtures';
import { strictFor, test as base } from '../../support/scripted-app';
import { verdictOf } from '../../support/verdict';

const test = base.extend({
  /** Has the app send a request by one of its clients: itself, or as a job of a queue that no test started. */
  app: async ({ scripted }, use) => {
    const app = await scripted((require, { url, by, isQueued }) => {
      const send = () =>
        new Promise((resolve) => {
          const [sent, failed] = [() => resolve('sent'), () => resolve('failed')];
          if (by === 'fetch') fetch(url).then(sent, failed);
          else if (by === 'node:http') require('node:http').get(url, sent).on('error', failed);
          else if (by === 'ws') new (require('ws'))(url).on('error', failed);
          else
            require('node:http2')
              .connect(url)
              .request({ ':path': new URL(url).pathname })
              .on('response', sent)
              .on('error', failed);
        });
      if (url) return isQueued ? new Promise((resolve) => globalThis.jobs.push(() => resolve(send()))) : send();
      globalThis.jobs = [];
      return void setInterval(() => globalThis.jobs.splice(0).forEach((job) => job()), 5);
    });
    await app({}, {});
    await use(app);
  },

  /** A real server that a client can talk to, and the paths that it has got. */
  realFor: async ({ serve }, use) => {
    const paths = [];
    const answer = ({ url }, response) => response.end(void paths.push(url));
    const http2 = createServer(answer).unref();
    await use(async (by) => {
      if (by !== 'node:http2') return { url: (await serve(answer)).url, paths };
      await once(http2.listen(0, '127.0.0.1'), 'listening');
      return { url: `http://127.0.0.1:${http2.address().port}`, paths };
    });
    http2.close();
  },
});

test('a request over node:http2 that a mock matches is stopped, and fails the test', async ({ app, realFor }) => {
  const real = await realFor('node:http2');
  const network = await createNetwork({ serverMocking: 'hook' });
  await network.get('**/pay', { body: 'mocked' });
  const watcher = await network.get(`${real.url}/*`);
  for (const path of ['/pay', '/other']) await app({ url: real.url + path, by: 'node:http2' }, network.serverHeaders());
  expect([real.paths, watcher.requests.length]).toEqual([['/other'], 2]);
  expect((await verdictOf(network)).error).toMatch(/^The mock at \S+ matches GET \S+\/pay .* it is an HTTP\/2 request/);
});

test("so is a server's WebSocket", async ({ app, realFor }) => {
  const real = await realFor('ws');
  const url = `${real.url.replace('http', 'ws')}/live`;
  const network = await createNetwork({ serverMocking: 'hook' });
  await network.routeWebSocket(url, () => {});
  await app({ url, by: 'ws' }, network.serverHeaders());
  expect([real.paths, (await verdictOf(network)).error]).toEqual([
    [],
    expect.stringContaining('a WebSocket of the server'),
  ]);
});

for (const by of ['fetch', 'node:http', 'node:http2']) {
  test(`strict mode covers what a queue sends by ${by}, for as long as its test runs`, async ({ app, realFor }) => {
    const real = await realFor(by);
    const job = (path) => ({ url: real.url + path, by, isQueued: true });
    const strict = await strictFor(app, { allowRequests: ['**/allowed'] });
    const outcomes = [await strict.call(job('/mail?token=hunter2')), await strict.call(job('/allowed'))];
    const verdict = await strict.verdict();
    outcomes.push(await app(job('/later'), {}));

    expect(outcomes.map(({ value }) => value)).toEqual(['failed', 'sent', 'sent']);
    expect(real.paths).toEqual(['/allowed', '/later']);
    expect(verdict).toMatch(
      /^GET \S+\/mail\S* was blocked: the server sent it during this test, but no test caused it/,
    );
    expect(verdict).not.toContain('hunter2');
  });
}

test("under 'warn' such a request goes out, and by default nothing is said", async ({ app, realFor }) => {
  const real = await realFor('fetch');
  for (const unmatchedRequests of ['warn', 'passthrough']) {
    const network = await createNetwork({ baseURL: app.url, serverMocking: 'hook', unmatchedRequests });
    await app({ url: `${real.url}/mail`, by: 'fetch', isQueued: true }, network.serverHeaders());
    const { error, warnings } = await verdictOf(network);
    expect([error, warnings.includes('no test caused it')]).toEqual(['', unmatchedRequests === 'warn']);
  }
  expect(real.paths).toEqual(['/mail', '/mail']);
});

test('strict mode covers the app before the first request of its test', async ({ app, realFor }) => {
  const real = await realFor('fetch');
  const network = await createNetwork({ baseURL: app.url, serverMocking: 'hook', unmatchedRequests: 'fail' });
  await app({ url: `${real.url}/mail`, by: 'fetch', isQueued: true }, {});
  expect([real.paths, (await verdictOf(network)).error]).toEqual([[], expect.stringContaining('no test caused it')]);
});

test('on a Node where the hook cannot find a dispatcher, the test fails and says so', async ({ scripted }) => {
  const freeze = `import E from 'node:events'; const { init } = E; Object.defineProperty(E, 'init', { get: () => init, set() {} });`;
  const preload = `--import data:text/javascript,${encodeURIComponent(freeze)}`;
  const app = await scripted(() => 'served', { NODE_OPTIONS: `${preload} ${HOOK}` });
  const network = await createNetwork({ serverMocking: 'hook' });
  await app({}, network.serverHeaders());
  expect((await verdictOf(network)).error).toContain('the hook cannot hold the requests of fetch');
});
