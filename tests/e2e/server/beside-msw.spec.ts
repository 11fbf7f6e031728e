import { createNetwork } from 'routewright';
import { expect } from '../../support/fixtures';
import { test as base } from '../../support/scripted-app';
import { verdictOf } from '../../support/verdict';

const API = 'http://api.example.test';

/** Only MSW 2's `fetch` does. Any other request is taken at its socket, and so after the hook. */
const comesFirst = require('msw/package.json').version.startsWith('2.');

const test = base.extend({
  /** An app that starts its own MSW as it serves its first request. */
  own: async ({ scripted }, use) => {
    const app = await scripted(async (require, { url, by }) => {
      const { http, HttpResponse } = require('msw');
      globalThis.started ??= !require('msw/node')
        .setupServer(
          http.get('*/answered', () => HttpResponse.text('msw')),
          http.get('*/failed', () => HttpResponse.error()),
        )
        .listen({ onUnhandledRequest: 'bypass' });
      if (by === 'fetch')
        return fetch(url).then(
          (response) => response.text(),
          () => 'failed',
        );
      const response = await new Promise((resolve) => require('node:http').get(url, resolve));
      return require('node:stream/consumers').text(response);
    });
    await using network = await createNetwork({ serverMocking: 'hook' });
    await use({ network, send: async (url, by) => (await app({ url, by }, network.serverHeaders())).value });
  },
});

test("what the app's own MSW lets by meets the mocks or its server, and a watcher sees the rest", async ({
  own,
  serve,
}) => {
  const real = await serve();
  await own.network.get(`${API}/value`, { body: 'mocked' });
  const watcher = await own.network.get(`${API}/answered`);
  for (const by of ['fetch', 'node:http']) {
    const texts = [
      await own.send(`${API}/value`, by),
      await own.send(real.url, by),
      await own.send(`${API}/answered`, by),
    ];
    expect(texts).toEqual(['mocked', 'real', 'msw']);
  }
  await expect(watcher).toHaveBeenRequestedTimes(2);
  expect(await verdictOf(own.network)).toEqual({ error: '', warnings: '' });
});

for (const [path, by] of [
  ['/answered', 'fetch'],
  ['/answered', 'node:http'],
  ['/failed', 'fetch'],
]) {
  test(`a mock gets ${path} by ${by} ahead of the app's own MSW, or the test fails`, async ({ own }) => {
    await own.network.get(API + path, { body: 'mocked' });
    const text = await own.send(API + path, by);
    await expect(own.network).toHaveRequested(API + path);
    expect([text === 'mocked', (await verdictOf(own.network)).error]).toEqual(
      comesFirst && by === 'fetch'
        ? [false, expect.stringContaining("never got it: it is answered in the app's server by MSW")]
        : [true, ''],
    );
  });
}
