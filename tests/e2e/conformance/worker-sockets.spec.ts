import { once } from 'node:events';
import { createNetwork } from 'routewright';
import { outcomeOf } from '../../support/direct';
import { expect, test } from '../../support/fixtures';
import { site } from '../../support/serve';

/** It answers no handshake, so a socket that reaches it closes only if the browser closes it. */
async function silentSocketServer(serve) {
  const { server, port } = await serve();
  const reached = [];
  server.on('upgrade', ({ url }, socket) => {
    reached.push(url);
    socket
      .on('error', () => {})
      .on('end', () => socket.destroy())
      .resume();
  });
  return { base: `ws://127.0.0.1:${port}`, reached, firstReached: once(server, 'upgrade') };
}

async function startStrictWorker({ context, serve, networkDriver }, opening, code) {
  const app = await serve(site({ '/': '', '/worker.js': [200, { 'content-type': 'text/javascript' }, code] }));
  const network = await createNetwork({
    networkDriver,
    unmatchedRequests: 'fail',
    allowRequests: [`${app.url}/**`, '**/allowed'],
  });
  await network.attach(context);
  const page = await context.newPage();
  await page.goto(app.url);
  await page.evaluate(`void ${opening}`);
  return network;
}

/** Makes certain what a busy machine does now and then: a worker runs before its guard arrives. */
function holdMessagesToWorkers(browser, until) {
  const { newBrowserCDPSession } = browser;
  browser.newBrowserCDPSession = async () => {
    const session = await newBrowserCDPSession.call(browser);
    const send = session.send.bind(session);
    session.send = async (method, params) => {
      if (method === 'Target.sendMessageToTarget') await until;
      return send(method, params);
    };
    return session;
  };
  return { [Symbol.dispose]: () => Object.assign(browser, { newBrowserCDPSession }) };
}

for (const [kind, open] of Object.entries({
  worker: () => `new Worker('/worker.js')`,
  'shared worker': () => `new SharedWorker('/worker.js')`,
  'module worker': () => `new Worker('/worker.js', { type: 'module' })`,
  "worker's worker": () => `new Worker(URL.createObjectURL(new Blob(["new Worker(location.origin + '/worker.js')"])))`,
  'service worker': () => `navigator.serviceWorker.register('/worker.js')`,
})) {
  test(`a WebSocket of a ${kind} is stopped by strict mode, unless it is allowed`, async ({
    browser,
    serve,
    networkDriver,
  }) => {
    const { base, reached } = await silentSocketServer(serve);
    const code = `new WebSocket('${base}/early').onclose = () => {
      new WebSocket('${base}/missed').onclose = () => { new WebSocket('${base}/allowed'); };
    };`;
    await using context = await browser.newContext();
    const network = await startStrictWorker({ context, serve, networkDriver }, open(), code);
    // Only the proxy is sure to be there before a worker's first statement.
    const mayEscape = networkDriver === 'proxy' ? [] : ['/early'];
    await expect.poll(() => reached.filter((path) => !mayEscape.includes(path))).toEqual(['/allowed']);
    const outcome = await outcomeOf(network.dispose());
    const cause = networkDriver === 'proxy' ? '.' : ': a worker opened it';
    for (const path of ['/early', '/missed'])
      expect(outcome).toContain(`No mock answered WebSocket ${base}${path}${cause}`);
  });

  test(`a WebSocket that a ${kind} opens before it is guarded is closed and reported`, async ({
    browser,
    serve,
    networkDriver,
  }) => {
    test.skip(networkDriver === 'proxy', 'The proxy needs no guard.');
    const { base, reached, firstReached } = await silentSocketServer(serve);
    using _held = holdMessagesToWorkers(browser, firstReached);
    const code = `class Subclass extends WebSocket {}
      new Subclass('${base}/early').onclose = () => { new WebSocket('${base}/allowed'); };`;
    await using context = await browser.newContext();
    const network = await startStrictWorker({ context, serve, networkDriver }, open(), code);
    await expect.poll(() => reached).toEqual(['/early', '/allowed']);
    const outcome = await outcomeOf(network.dispose());
    expect(outcome).toContain(`No mock answered WebSocket ${base}/early: a worker opened it`);
    expect(outcome).not.toContain('/allowed');
  });
}

test('a WebSocket of a worker from a Blob fails a strict test, even if it could not be stopped', async ({
  browser,
  serve,
  networkDriver,
}) => {
  const [app, third] = [await serve(), await serve()];
  const network = await createNetwork({ networkDriver, baseURL: app.url, unmatchedRequests: 'fail' });
  await using page = await browser.newPage();
  await network.attach(page.context());
  await page.goto(app.url);
  const code = `new WebSocket('ws://127.0.0.1:${third.port}/').onclose = () => postMessage(0)`;
  await page.evaluate(
    (text) =>
      new Promise((resolve) =>
        new Worker(URL.createObjectURL(new Blob([text]))).addEventListener('message', () => resolve(0)),
      ),
    code,
  );
  expect(await outcomeOf(network.dispose())).toContain(
    networkDriver === 'proxy' ? 'No mock answered WebSocket' : 'a worker opened it',
  );
});
