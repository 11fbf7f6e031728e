import { writeFileSync } from 'node:fs';
import { test } from 'routewright';
import { findPython } from '../scripts/browser.cjs';
import { certificate } from '../tests/support/certificate';
import { startServer } from '../tests/support/serve';
import { interleave } from './measure';

test.use({ appServer: { command: `${findPython()} timing_server.py {port}`, intercept: 'proxy' } });

test('proxied HTTPS request', async ({ network, request }, testInfo) => {
  const tls = await certificate();
  const ca = testInfo.outputPath('ca.pem');
  writeFileSync(ca, tls.cert);
  const real = await startServer((_request, response) => response.end('{"ok":true}'), tls);
  await network.get('https://api.example.test/data', { json: { ok: true } });
  const time = async (params) => Number(await (await request.get('/', { params })).text());
  await interleave('proxied HTTPS request', 15, {
    direct: () => time({ url: `${real.url}/data`, ca }),
    proxy: () => time({ url: 'https://api.example.test/data' }),
  });
  await real.close();
});
