import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from '@playwright/test';
import { publicApi } from '../../scripts/public-api.cjs';
import { ROOT } from '../support/apps';
import { run, scratchFolder } from '../support/run-spec';

const compile = (project) => run(['npx', 'tsc', '--project', project]);

test('the types accept right uses and reject wrong ones', async () => {
  expect(await compile(__dirname)).toEqual({ status: 0, output: '' });
});

test('generated types and typed documents bind the mocks', async () => {
  const folder = scratchFolder();
  const generator = `${__dirname}/generator/node_modules/openapi-typescript/bin/cli.js`;
  const generated = await run([
    process.execPath,
    generator,
    'tests/e2e/documents/pets.yaml',
    '--output',
    `${folder}/pets.ts`,
  ]);
  expect(generated).toMatchObject({ status: 0 });
  copyFileSync(`${__dirname}/contracts.ts`, `${folder}/contracts.ts`);
  writeFileSync(
    `${folder}/tsconfig.json`,
    JSON.stringify({ extends: `${__dirname}/tsconfig.json`, files: ['contracts.ts'] }),
  );
  expect(await compile(folder)).toEqual({ status: 0, output: '' });
});

test('the public API is as its snapshot has it, and free of any', () => {
  expect(publicApi()).toMatchSnapshot('public-api.txt');
  expect(publicApi()).not.toMatch(/\bany\b/);
});

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(`${ROOT}/docs`, { recursive: true }).map((name) => `docs/${name.replaceAll(path.sep, '/')}`),
].filter((name) => name.endsWith('.md'));
const read = (page) => readFileSync(`${ROOT}/${page}`, 'utf8');
const blocks = pages.flatMap((page) =>
  [...read(page).matchAll(/(?:<!-- from (\S+) -->\n\n)?```(ts|js|python)\n([^]*?)```/g)].map(
    ([, source, language, code]) => ({ page, source, language, code }),
  ),
);

test('each example that names a file is part of that file, which the tests run', () => {
  const quoted = blocks.filter(({ source, language }) => source || language === 'python');
  const unindented = (text) => text.replace(/^ +/gm, '');
  expect(quoted.length).toBeGreaterThan(5);
  for (const { page, source, code } of quoted) expect(unindented(read(source)), page).toContain(unindented(code));
});

test('every other example compiles', async () => {
  const folder = scratchFolder();
  const imports = `import { createNetwork, defineEndpoint, expect, hold, llm, modifyJson, modifyRequest, modifyResponse, sequence, sse, stream, test } from 'routewright';`;
  const files = blocks
    .filter(({ source, language }) => !source && language !== 'python')
    // That is an app with packages of its own, and tests/package runs it.
    .filter(({ code }) => !code.startsWith('// server.mjs'))
    .map(({ page, code }, index) => {
      const name = `${path.basename(page, '.md')}-${index}.mts`;
      // A block with no import of ours is the body of a test.
      const own = code.match(/^import .*\n/gm)?.join('') ?? '';
      const body = `${own}${imports}\ntest('', async ({ page, context, browser, request, baseURL, network }) => {\n${code.replace(/^import .*\n/gm, '')}});\n`;
      writeFileSync(`${folder}/${name}`, /'routewright'|^export /m.test(code) ? code : body);
      return name;
    });
  writeFileSync(`${folder}/tsconfig.json`, JSON.stringify({ extends: `${__dirname}/tsconfig.json`, files }));
  expect(files.length).toBeGreaterThan(20);
  expect(await compile(folder)).toEqual({ status: 0, output: '' });
});

test('every link between pages leads somewhere', () => {
  const links = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, file, anchor]) => ({
      page,
      anchor,
      target: file ? path.join(path.dirname(page), file) : page,
    })),
  );
  const anchors = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  expect(
    links.filter(
      ({ target, anchor }) => !existsSync(`${ROOT}/${target}`) || (anchor && !anchors(target).includes(anchor)),
    ),
  ).toEqual([]);
});

test('the README links to every page', () => {
  const unlisted = pages.filter((page) => page !== 'README.md' && !read('README.md').includes(`](${page})`));
  expect(unlisted).toEqual([]);
});

test('a guide has an example before its first section', () => {
  const guides = pages.filter((page) => page.startsWith('docs/guides/'));
  expect(guides.length).toBeGreaterThan(10);
  expect(guides.filter((page) => !read(page).split(/^## /m)[0].includes('```'))).toEqual([]);
});
