import { expect } from '../support/fixtures';
import { ENVIRONMENT_APP } from '../support/own-servers';
import { test } from '../support/proxy-client';
import { run } from '../support/run-spec';

test.use({ appServer: { ...ENVIRONMENT_APP, env: { http_proxy: 'http://ada:fixture@proxy.example.test' } } });

test('sends no login', async ({ client, serve }) => {
  const real = await serve();
  const { output } = await run(['curl', '-si', '--noproxy', '', '-x', `127.0.0.1:${client.port}`, real.url]);
  expect(output).toMatch(/^HTTP\/1.1 407/);
});
