import { createNetwork } from 'routewright';
import { warningsOf } from '../../support/direct';
import { expect } from '../../support/fixtures';
import { test } from '../../support/scripted-app';

test("what the app's own MSW lets by meets the mocks or its server, and the test is warned of the rest", async ({
  scripted,
  serve,
}) => {
  const real = await serve();
  const app = await scripted(async (require, { url }) => {
    if (!url) return require('msw/node').setupServer().listen({ onUnhandledRequest: 'bypass' }) ?? 'listening';
    const byHttp = new Promise((resolve) => require('node:http').get(url, resolve)).then(
      require('node:stream/consumers').text,
    );
    return [await (await fetch(url)).text(), await byHttp];
  });
  await app();
  const network = await createNetwork({ serverMocking: 'hook' });
  await network.get('http://api.example.test/value', { body: 'mocked' });
  expect(await app({ url: 'http://api.example.test/value' }, network.serverHeaders())).toEqual({
    value: ['mocked', 'mocked'],
  });
  expect(await app({ url: real.url }, network.serverHeaders())).toEqual({ value: ['real', 'real'] });
  expect(await warningsOf(network.dispose)).toEqual([expect.stringContaining("has MSW's setupServer")]);
});
