import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { expect, test } from '@playwright/test';
import { chromium, ROOT } from '../support/apps';
import { run } from '../support/run-spec';

test.describe.configure({ mode: 'default' });

const versionOf = (name) => require(`${ROOT}/node_modules/${name}/package.json`).version;
const PLAYWRIGHT = `@playwright/test@${versionOf('@playwright/test')}`;
let outside;
let tarball;

async function succeed(command, cwd) {
  const { status, output } = await run(command, { cwd, env: { npm_config_prefer_offline: 'true' } });
  expect(status, `${command.join(' ')}\n${output}`).toBe(0);
  return output;
}

test.beforeAll(async () => {
  outside = mkdtempSync(`${tmpdir()}/routewright-`);
  // A copy, since packing builds, and other tests are using dist.
  const files = (await succeed(['git', 'ls-files', '--cached', '--others', '--exclude-standard'], ROOT))
    .trim()
    .split('\n');
  for (const file of files.filter((name) => existsSync(`${ROOT}/${name}`)))
    cpSync(`${ROOT}/${file}`, `${outside}/repo/${file}`);
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.test'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Snapshot']])
    await succeed(['git', ...args], `${outside}/repo`);
  symlinkSync(`${ROOT}/node_modules`, `${outside}/repo/node_modules`);
  await succeed(['npm', 'pack', '--pack-destination', outside], `${outside}/repo`);
  tarball = `${outside}/${readdirSync(outside).find((name) => name.endsWith('.tgz'))}`;
});

test.afterAll(() => rmSync(outside, { recursive: true, force: true }));

const WITHOUT_GRAPHQL = `require('routewright').createNetwork({ serverMocking: 'proxy-header' }).then(async (network) => {
  console.warn = console.log;
  await network.graphqlSchema('type Query { a: Int }').catch((error) => console.log(error.message));
  await network.graphqlSubscription('OnA', { optional: true });
  await network.graphql('A', { data: {} });
  const prefix = decodeURIComponent(Object.values(network.serverHeaders())[0]);
  await fetch(prefix + 'https://api.example.test/', { method: 'POST', body: '{"query":"query A { __typename }"}' });
  await network.dispose();
});`;

for (const { type, manager, msw } of [
  { type: 'module', manager: 'npm', msw: false },
  { type: 'commonjs', manager: 'pnpm', msw: true },
  { type: 'module', manager: 'pnpm', msw: false },
  { type: 'commonjs', manager: 'npm', msw: true },
]) {
  test(`runs from the tarball, by ${manager}, in a ${type} project ${msw ? 'with' : 'without'} msw`, async () => {
    const project = `${outside}/${manager}-${type}`;
    cpSync(`${__dirname}/project`, project, { recursive: true, filter: (file) => msw || !file.includes('msw') });
    writeFileSync(`${project}/package.json`, JSON.stringify({ private: true, type }));
    const packages = [tarball, PLAYWRIGHT, ...(msw ? [`msw@${versionOf('msw')}`] : [])];
    const install = manager === 'npm' ? ['npm', 'install'] : ['npx', '--yes', 'pnpm@10', 'add', '--prefer-offline'];
    await succeed([...install, ...packages], project);

    expect(existsSync(`${project}/node_modules/msw`)).toBe(msw);
    const { status, output } = await run(['npx', 'playwright', 'test'], {
      cwd: project,
      env: { BROWSER_PATH: chromium.launchOptions.executablePath },
    });
    expect([status, output]).toEqual([0, expect.stringContaining(`${msw ? 3 : 2} passed`)]);
    // MSW brings `graphql` along.
    if (!msw)
      expect(await succeed([process.execPath, '-e', WITHOUT_GRAPHQL], project)).toMatch(
        /needs graphql-js[^]*leaves out __typename/,
      );
  });
}

/** Has Playwright find the browser of this suite where it looks for its own, so that a config need not name it. */
async function withOurBrowser(project) {
  const { executablePath } = chromium.launchOptions;
  if (!executablePath) return {};
  const env = { PLAYWRIGHT_BROWSERS_PATH: `${outside}/browsers` };
  const launch = "require('@playwright/test').chromium.launch()";
  const { output } = await run([process.execPath, '-e', launch], { cwd: project, env });
  const [, expected] = /Executable doesn't exist at (.*)/.exec(output);
  mkdirSync(dirname(expected), { recursive: true });
  symlinkSync(executablePath, expected);
  return env;
}

function blocksIn(file, languages) {
  const blocks = readFileSync(`${ROOT}/${file}`, 'utf8').matchAll(
    new RegExp(`\`\`\`(?:${languages})\\n([^]*?)\`\`\``, 'g'),
  );
  return [...blocks].map(([, text]) => text);
}

// One test, as an install from git builds the library, which takes a minute.
test("the README's first screen, and then the getting-started page, work as they are written", async () => {
  const blocks = (languages) => blocksIn('docs/start/getting-started.md', languages);
  const [install, runTests, installApp, ...others] = blocks('sh');
  expect(others).toEqual([]);
  const project = `${outside}/getting-started`;
  mkdirSync(`${project}/tests`, { recursive: true });
  writeFileSync(`${project}/package.json`, '{ "private": true }');
  expect(blocksIn('README.md', 'sh')[0]).toBe(install);
  await succeed(['sh', '-ec', install.replace('/path/to/routewright', `${outside}/repo`)], project);
  const options = { cwd: project, env: await withOurBrowser(project) };

  writeFileSync(`${project}/first.spec.ts`, blocksIn('README.md', 'ts')[0]);
  expect(await run(['sh', '-ec', runTests], options)).toEqual({
    status: 0,
    output: expect.stringContaining('1 passed'),
  });

  for (const code of blocks('ts|js')) writeFileSync(`${project}/${/^\/\/ (\S+)\n/.exec(code)[1]}`, code);
  await succeed(['sh', '-ec', installApp], project);

  const withTypo = await run(['sh', '-ec', runTests], options);
  expect(withTypo.output).toMatch(/1 failed\s+tests.typo.spec[^]*4 passed/);
  const unindented = (text) => text.replace(/^ +/gm, '');
  expect(unindented(withTypo.output)).toContain(unindented(blocks('text')[0]));

  const typo = `${project}/tests/typo.spec.ts`;
  writeFileSync(typo, readFileSync(typo, 'utf8').replace('prodcuts', 'products'));
  const fixed = await run(['sh', '-ec', runTests], options);
  expect(fixed).toEqual({ status: 0, output: expect.stringContaining('5 passed') });
  expect(fixed.output).not.toContain('routewright:');
});

test('its declarations compile under TypeScript 5 and 7, with skipLibCheck off', async () => {
  const project = `${outside}/types`;
  mkdirSync(project);
  writeFileSync(`${project}/package.json`, '{ "private": true }');
  await succeed(
    [
      'npm',
      'install',
      tarball,
      PLAYWRIGHT,
      '@types/node@20',
      'ts5@npm:typescript@5',
      `ts7@npm:typescript@${versionOf('typescript')}`,
    ],
    project,
  );
  for (const name of ['a.mts', 'a.cts']) cpSync(`${__dirname}/project/app.spec.ts`, `${project}/${name}`);
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: false,
    module: 'node16',
    target: 'es2022',
    types: ['node'],
  };
  writeFileSync(`${project}/tsconfig.json`, JSON.stringify({ compilerOptions }));
  for (const compiler of ['ts5', 'ts7'])
    expect(await succeed([process.execPath, `node_modules/${compiler}/bin/tsc`], project)).toBe('');
});

test('publint and arethetypeswrong find nothing wrong', async () => {
  expect(await succeed(['npx', 'publint', 'run', tarball, '--strict'], ROOT)).not.toMatch(/Errors|Warnings/);
  expect(await succeed(['npx', 'attw', tarball], ROOT)).toContain('No problems found');
});
