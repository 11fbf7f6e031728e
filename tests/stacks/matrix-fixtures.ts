import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { certificate } from '../support/certificate';
import { expect, test as base } from '../support/fixtures';
import { startServer } from '../support/serve';
import { APPS } from './stacks.cjs';

const PROXIES = ['http_proxy', 'https_proxy', 'all_proxy'].flatMap((name) => [name, name.toUpperCase()]);

/** Trusts a certificate in the way that a user of each runtime would. */
function trusting(language, folder, cert) {
  const [bundle, store] = [path.join(folder, 'real.pem'), path.join(folder, 'real.jks')];
  writeFileSync(bundle, cert);
  if (language === 'Node') return { NODE_EXTRA_CA_CERTS: bundle };
  if (language === 'PHP') {
    writeFileSync(path.join(folder, 'real.ini'), `openssl.cafile="${bundle}"`);
    return { PHP_INI_SCAN_DIR: path.delimiter + folder };
  }
  const env = { SSL_CERT_FILE: bundle, REQUESTS_CA_BUNDLE: bundle };
  if (language !== 'Java') return env;
  const importing = ['-importcert', '-noprompt', '-file', bundle, '-keystore', store, '-storepass', 'changeit'];
  execFileSync('keytool', importing, { stdio: 'pipe' });
  return {
    ...env,
    JAVA_TOOL_OPTIONS: `-Djavax.net.ssl.trustStore=${store} -Djavax.net.ssl.trustStorePassword=changeit`,
  };
}

function accepts(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.end());
}

/** A `test` whose `appServer` is this command, and whose `plain` is the origin of the same command without routewright. */
export function testOf(language, command) {
  const worker = { scope: 'worker', timeout: 120_000 };
  return base.extend({
    program: [
      // oxlint-disable-next-line no-empty-pattern
      async ({}, use) => {
        const tls = await certificate();
        const folder = mkdtempSync(path.join(tmpdir(), 'routewright-matrix-'));
        const env = {
          ...Object.fromEntries(PROXIES.map((name) => [name, ''])),
          ...trusting(language, folder, tls.cert),
          AWS_EC2_METADATA_DISABLED: 'true',
          DO_NOT_TRACK: '1',
        };
        await use({ tls, env, cwd: path.join(APPS, `${language.toLowerCase()}-clients`) });
        rmSync(folder, { recursive: true });
      },
      worker,
    ],

    appServer: [
      ({ program: { env, cwd } }, use) =>
        use({ command, env, cwd, intercept: language === 'Node' ? 'hook' : 'proxy', restart: 'never' }),
      { scope: 'worker' },
    ],

    plain: [
      async ({ program: { env, cwd } }, use) => {
        const { port, url, close } = await startServer();
        await close();
        const options = { cwd, shell: true, stdio: 'ignore', env: { ...process.env, ...env, PORT: String(port) } };
        const child = spawn(`exec ${command}`, options);
        const exited = once(child, 'exit');
        try {
          await expect.poll(() => accepts(port), { timeout: 60_000, intervals: [50] }).toBe(true);
          await use(url);
        } finally {
          child.kill('SIGKILL');
          await exited;
        }
      },
      worker,
    ],

    /** What the test has to fail with, if it sets `messages`. */
    // oxlint-disable-next-line no-empty-pattern
    failure: async ({}, use, info) => {
      const failure = {};
      await use(failure);
      if (!failure.messages) return;
      expect(info.errors).toHaveLength(1);
      for (const message of failure.messages) expect(info.errors[0].message).toContain(message);
      info.fail();
    },

    // The network depends on this option, so `failure` ends after the network has given its verdict.
    isStrict: false,
    unmatchedRequests: ({ isStrict, failure: _failure }, use) => use(isStrict ? 'fail' : 'passthrough'),
  });
}
