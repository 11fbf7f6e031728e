import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { test } from 'routewright';
import { findPython } from '../scripts/browser.cjs';
import { certificate } from '../tests/support/certificate';
import { startServer } from '../tests/support/serve';
import { interleave } from './measure';

test.use({ appServer: { command: `${findPython()} timing_server.py {port}`, intercept: 'proxy' } });

/** Every request of an `appServer` goes through the proxy, so the direct ones need a process of their own. */
async function timeDirect(url, ca) {
  const program = 'import sys, timing_server; print(timing_server.milliseconds_each(*sys.argv[1:]))';
  const { stdout } = await promisify(execFile)(findPython(), ['-B', '-c', program, url, ca], { cwd: __dirname });
  return Number(stdout);
}

test('proxied HTTPS request', async ({ network, request }, testInfo) => {
  const tls = await certificate();
  const ca = testInfo.outputPath('ca.pem');
  writeFileSync(ca, tls.cert);
  const real = await startServer((_request, response) => response.end('{"ok":true}'), tls);
  await network.get('https://api.example.test/data', { json: { ok: true } });
  const time = async (params) => Number(await (await request.get('/', { params })).text());
  await interleave('proxied HTTPS request', 15, {
    direct: () => timeDirect(`${real.url}/data`, ca),
    proxy: () => time({ url: 'https://api.example.test/data' }),
  });
  await real.close();
});
