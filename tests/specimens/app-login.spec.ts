import { expect } from '../support/fixtures';
import { ENVIRONMENT_APP } from '../support/own-servers';
import { test } from '../support/proxy-client';
import { run } from '../support/run-spec';

test.use({
  appServer: { ...ENVIRONMENT_APP, env: { http_proxy: 'http://ada:fixture@proxy.example.test' } },
  unmatchedRequests: 'fail',
});

const curl = (...args) => run(['curl', '-si', '--noproxy', '', ...args, 'http://api.example.test/pay']);

test('sends no login', async ({ client, network }) => {
  expect((await curl('-x', `127.0.0.1:${client.port}`)).output).toMatch(/^HTTP\/1.1 407/);
  await expect(network).not.toHaveRequested('**/pay');
});

test('sends it once asked', async ({ client, network }) => {
  const mock = await network.get('**/pay', { body: 'mocked' });
  expect((await curl('--proxy-anyauth', '-x', client.env.HTTP_PROXY)).output).toMatch(/^HTTP\/1.1 407[^]*mocked$/);
  await expect(mock).toHaveBeenRequested({ times: 1 });
});
