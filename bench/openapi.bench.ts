import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { test } from '@playwright/test';
import { createNetwork, test as ourTest } from 'routewright';
import { judgeSamples } from '../tests/support/ajv-judge';
import { ROOT } from '../tests/support/apps';
import { APP, HOOKED_APP } from './apps';
import { elapsed, interleave, record } from './measure';

const GITHUB = `${__dirname}/documents/node_modules/@octokit/openapi/generated/api.github.com.json`;
const baseUrl = 'https://github.example.test';
const REPO = `${baseUrl}/repos/octocat/hello`;

test('valid samples', async () => {
  await using network = await createNetwork();
  const { count, faults } = judgeSamples(JSON.parse(readFileSync(GITHUB, 'utf8')), await network.openapi(GITHUB));
  for (const fault of faults) console.error(fault);
  record('operations', 'all', count);
  record('operations', 'valid', count - faults.length);
});

const PARSE = `const start = performance.now();
  JSON.parse(fs.readFileSync(${JSON.stringify(GITHUB)}, 'utf8'));
  console.log(String(performance.now() - start));`;

// The clock runs from the call to the end of the network, which waits for the reply's check.
const FIRST_REPLY = `require('routewright').createNetwork({ serverMocking: 'proxy-header' }).then(async (network) => {
  const prefix = decodeURIComponent(Object.values(network.serverHeaders())[0]);
  const get = async (url) => (await fetch(prefix + url)).json();
  await network.get('https://warm.example.test/', { json: {} });
  await get('https://warm.example.test/');
  const start = performance.now();
  await network.openapi(${JSON.stringify(GITHUB)}, { baseUrl: '${baseUrl}' });
  if (!(await get('${REPO}')).full_name) throw new Error('No reply.');
  await network.dispose();
  console.log(String(performance.now() - start));
});`;

test('cold start', async () => {
  const time = (script) => async () =>
    Number(execFileSync(process.execPath, ['-e', script], { cwd: ROOT, encoding: 'utf8' }));

  await interleave('OpenAPI start', 11, { 'JSON.parse': time(PARSE), cold: time(FIRST_REPLY) });
});

for (let n = 0; n <= 21; n++) {
  ourTest(`later test ${n}`, async ({ network }) => {
    const time = await elapsed(() => network.openapi(GITHUB, { baseUrl }));
    if (n > 0) record('OpenAPI start', 'later', time);
  });
}

/** Has `measure` time the same reply, with the document in force or without. */
function contenders(options, measure) {
  const sample = (isChecked) => async () => {
    await using network = await createNetwork(options);
    const api = await network.openapi(GITHUB, { baseUrl });
    if (isChecked) await api.mock('repos/get');
    else await api.dispose().then(() => network.get(REPO, { json: api.sample('repos/get') }));
    return await measure(network);
  };
  return { plain: sample(false), checked: sample(true) };
}

test('checked mock', async ({ browser }) => {
  await interleave(
    'checked browser fetch',
    11,
    contenders({}, async (network) => {
      await using page = await browser.newPage();
      await network.attach(page.context());
      await page.goto(APP);
      return await page.evaluate(async (url) => {
        const start = performance.now();
        for (let n = 0; n < 60; n++) await (await fetch(url)).json();
        return (performance.now() - start) / 60;
      }, REPO);
    }),
  );
  await interleave(
    'checked server fetch',
    21,
    contenders({ serverMocking: 'hook', baseURL: HOOKED_APP }, async (network) => {
      const url = `${HOOKED_APP}/time?${new URLSearchParams({ url: REPO, count: '400', holding: 'full_name' })}`;
      return Number(await (await fetch(url, { headers: network.serverHeaders() })).text());
    }),
  );
});
