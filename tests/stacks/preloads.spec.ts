// What the proxy adds to the environment of Python, Ruby and PHP keeps what was there, and loosens nothing.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { certificate } from '../support/certificate';
import { API, expect, test as base } from '../support/fixtures';
import { ENVIRONMENT_APP } from '../support/own-servers';
import { run } from '../support/run-spec';
import { startServer } from '../support/serve';
import { isRecentPhp, PYTHON } from './matrix';
import { STACKS } from './stacks.cjs';

const language = STACKS[process.env.STACK].matrix;

/**
 * A `test` for a user who has these `files` in a folder, and the variables that `envFor` gives for that folder and a proxy.
 * `print` runs a command there in the server's environment, and gives its output.
 */
function having(files, envFor) {
  return base.extend({
    folder: [
      // oxlint-disable-next-line no-empty-pattern
      async ({}, use) => {
        const folder = mkdtempSync(path.join(tmpdir(), 'routewright-user-'));
        mkdirSync(path.join(folder, 'ini'));
        for (const [name, text] of Object.entries(files)) writeFileSync(path.join(folder, name), text);
        await use(folder);
        rmSync(folder, { recursive: true });
      },
      { scope: 'worker' },
    ],
    appServer: [
      async ({ folder }, use) => {
        const machineProxy = await startServer();
        await use({ ...ENVIRONMENT_APP, env: envFor(folder, machineProxy.url) });
        await machineProxy.close();
      },
      { scope: 'worker' },
    ],
    print: async ({ request, folder }, use) => {
      const env = await (await request.get('/')).json();
      await use(async (...command) => (await run(command, { env, cwd: folder })).output.trim());
    },
  });
}

const AIOHTTP = `import aiohttp, asyncio, certifi, ssl, sys
async def main():
    context = ssl.create_default_context(cafile=sys.argv[2] if sys.argv[2:] else certifi.where())
    async with aiohttp.ClientSession() as session, session.get(sys.argv[1], ssl=context) as response:
        print(await response.text())
asyncio.run(main())`;
const URLLIB3 = `import sys, urllib3
print(urllib3.PoolManager(retries=False, **dict(zip(["ca_certs"], sys.argv[2:]))).request("GET", sys.argv[1]).data.decode())`;
const HTTP_CLIENT = `import http.client, ssl, sys, urllib.parse
url = urllib.parse.urlsplit(sys.argv[1])
context = ssl.create_default_context(cafile=sys.argv[2] if sys.argv[2:] else None)
connection = http.client.HTTPSConnection(url.netloc, context=context) if url.scheme == "https" else http.client.HTTPConnection(url.netloc)
connection.request("GET", "/")
print(connection.getresponse().read().decode())`;
const RUBY = `require "net/http"; url = URI(ARGV[0])
trust = ARGV[1] ? { ca_file: ARGV[1] } : {}
puts Net::HTTP.start(url.host, url.port, use_ssl: url.scheme == "https", **trust) { |http| http.get("/").body }`;
const PHP = {
  'curl.php': `<?php $curl = curl_init($argv[1]);
    if ($argc > 2) curl_setopt($curl, CURLOPT_CAINFO, $argv[2]);
    curl_exec($curl); echo curl_error($curl);`,
  'streams.php': `<?php if ($argc > 2) stream_context_set_default(['ssl' => ['cafile' => $argv[2]]]);
    echo file_get_contents($argv[1]);`,
};

/** Each prints what it gets from a URL. A second argument is the only file of roots that it trusts. */
const GETTERS = {
  Python: () => ({
    aiohttp: [PYTHON, '-c', AIOHTTP],
    urllib3: [PYTHON, '-c', URLLIB3],
    'http.client': [PYTHON, '-c', HTTP_CLIENT],
  }),
  Ruby: () => ({ 'Net::HTTP': ['ruby', '-e', RUBY] }),
  PHP: () => ({ curl: ['php', 'curl.php'], ...(isRecentPhp() && { streams: ['php', 'streams.php'] }) }),
};
const getters = Object.entries(GETTERS[language]?.() ?? {});

const exempting = having(PHP, () => ({ NO_PROXY: 'localhost' }));
const behindLogin = having(PHP, (_folder, proxy) => {
  const url = proxy.replace('//', '//ada:fixture@');
  return { http_proxy: url, https_proxy: url };
});

for (const [name, getter] of getters) {
  exempting(`${name} still checks certificates`, async ({ network, print, folder }) => {
    await network.get(`${API}/`, { body: 'mocked' });
    writeFileSync(path.join(folder, 'other.pem'), (await certificate()).cert);
    expect(await print(...getter, `${API}/`)).toBe('mocked');
    expect(await print(...getter, `${API}/`, 'other.pem')).toMatch(/certificate verify failed|SSL certificate/);
    // Strict mode reports the refusal.
    exempting.fail();
  });

  exempting(`${name} ${name === 'streams' ? 'cannot obey' : 'obeys'} NO_PROXY`, async ({ network, print, serve }) => {
    const { port } = await serve();
    await network.get('http://*/', { body: 'mocked' });
    expect(await print(...getter, `http://127.0.0.1:${port}/`)).toBe('mocked');
    expect(await print(...getter, `http://localhost:${port}/`)).toBe(name === 'streams' ? 'mocked' : 'real');
  });

  behindLogin(`${name} is served while the machine's proxy takes a login`, async ({ network, print, serve }) => {
    await network.get('**', { body: 'mocked' });
    for (const origin of [API, (await serve()).url]) expect(await print(...getter, `${origin}/`)).toBe('mocked');
    const headers = network.requests().flatMap((sent) => Object.keys(sent.headers()));
    expect(headers).not.toContain('proxy-authorization');
  });
}

if (language === 'Python') {
  const files = { 'sitecustomize.py': 'word = "own"', netrc: 'default login ada password fixture' };
  const test = having(files, (folder) => ({ PYTHONPATH: folder, NETRC: path.join(folder, 'netrc') }));

  test("the user's PYTHONPATH and sitecustomize still work", async ({ print }) => {
    expect(await print(PYTHON, '-c', 'import sys; print(sys.modules["sitecustomize"].word)')).toBe('own');
  });

  test('aiohttp sends no login of a netrc file', async ({ network, print }) => {
    await network.get({ url: `${API}/`, headers: { authorization: undefined } }, { body: 'mocked' });
    expect(await print(PYTHON, '-c', AIOHTTP, `${API}/`)).toBe('mocked');
  });
}

if (language === 'Ruby') {
  const test = having({ 'own.rb': 'WORD = "own"' }, (folder) => ({ RUBYOPT: '-w -rown', RUBYLIB: folder }));

  test("the user's RUBYOPT still works, and no gem is loaded early", async ({ print }) => {
    expect(await print('ruby', '-e', 'p [WORD, $VERBOSE, defined?(URI)]')).toBe('["own", true, nil]');
  });
}

if (language === 'PHP') {
  const files = { ...PHP, 'own.php': '<?php $word = "own";', 'app.php': '<?php echo $word, ini_get("precision");' };
  const withIni = (ini) =>
    having({ ...files, 'ini/own.ini': ini }, (folder) => ({ PHP_INI_SCAN_DIR: `:${folder}/ini` }));

  for (const more of ['', 'open_basedir=.']) {
    const test = withIni(`auto_prepend_file=own.php\nprecision=7\n${more}`);
    test(`the user's ini files and prepended file still work ${more}`.trim(), async ({ print }) => {
      expect(await print('php', 'app.php')).toBe('own7');
    });
  }

  const scanningNothing = having({}, () => ({ PHP_INI_SCAN_DIR: '' }));
  scanningNothing('an empty PHP_INI_SCAN_DIR still turns the built-in folder off', async ({ print }) => {
    expect(await print('php', '-r', 'echo php_ini_scanned_files();')).toMatch(/^[^,]+routewright\.ini$/);
  });
}
