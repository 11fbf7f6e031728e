import { readFileSync } from 'node:fs';
import { HttpResponse, http } from 'msw';
import { API, expect, test as base } from '../../support/fixtures';
import { isAlive, NODE_APP, textOf } from '../../support/own-servers';
import { scratchFolder } from '../../support/run-spec';
import { startServer } from '../../support/serve';

const test = base.extend({
  appServer: [
    // oxlint-disable-next-line no-empty-pattern
    ({}, use) =>
      use({ ...NODE_APP, command: 'node remembers.cjs', env: { STARTS: (starts = `${scratchFolder()}/starts`) } }),
    { scope: 'worker' },
  ],
});
test.describe.configure({ mode: 'serial' });

const url = `${API}/value`;
let starts;
let real;
let last;
/** Whether the test before this one is to have kept its server from it. */
let isSpent;

test.beforeAll(async () => (real = await startServer()));
test.afterAll(() => real.close());

test.beforeEach(async ({ request, baseURL }) => {
  const pid = Number(await textOf(request, '/pid'));
  if (last) expect([pid !== last.pid, !isAlive(last.pid), baseURL]).toEqual([isSpent, isSpent, last.baseURL]);
  // The next process may be waiting already, but none of the app's code runs in it.
  expect(readFileSync(starts, 'utf8')).toMatch(new RegExp(`${pid}\n$`));
  last = { pid, baseURL };
});

function ends(how, title, body) {
  test(`the server is ${how} after ${title}`, async ({ network, request }) => {
    isSpent = how === 'replaced';
    await body(network, (path, target = url) => textOf(request, path, { url: target }));
  });
}

for (const body of ['first', 'second', 'third']) {
  ends('replaced', `a mock of the test's own has answered it: ${body}`, async (network, call) => {
    await network.get(url, { body });
    expect(await call('/cached')).toBe(body);
  });
}

ends('kept', "an answer of the option's mocks, which the test only watched", async (network, call) => {
  await network.route(`${API}/flags`);
  expect(await call('/cached', `${API}/flags`)).toBe('booted');
});

ends('kept', 'a mock that it never asked, and work that has finished', async (network, call) => {
  await network.get(url, {});
  await call('/finished');
});

ends('replaced', 'a mock has changed its request and fallen back', async (network, call) => {
  await network.get(url, (route) => route.fallback({ url: `${API}/flags` }));
  expect(await call('/cached')).toBe('booted');
});

ends('replaced', 'a timer was left running', (_network, call) => call('/timer'));
ends('replaced', 'a child process was left running', (_network, call) => call('/child'));
ends('kept', 'what may be housekeeping was left running', (_network, call) => call('/housekeeping'));
ends('replaced', 'a mock was left waiting beside such work', (network) => network.get(url, {}));

ends('replaced', 'a queue has started for its request', async (_network, call) => {
  expect(await call('/queue', `${API}/flags`)).toBe('booted');
});

ends('replaced', 'a mock, and sends a last request as it ends', async (network, call) => {
  await network.get(`${real.url}/**`, { body: 'mocked' });
  await call('/cached', `${real.url}/now`);
  await call('/flush', `${real.url}/later`);
});

test.describe(() => {
  test.use({ mswHandlers: [[http.get(url, () => HttpResponse.text('of some tests'))], { scope: 'test' }] });
  ends('replaced', 'the mswHandlers of a test.use have answered it', async (_network, call) => {
    expect(await call('/cached')).toBe('of some tests');
  });
});

test('nothing that an ended test left behind has reached the real server', () => {
  expect(real.received).toEqual([]);
});
