import { readFileSync } from 'node:fs';
import { expect, test } from '../../support/fixtures';
import { PLAYWRIGHT, run, runSpec, scratchFolder } from '../../support/run-spec';
import { SECRET_BODIES } from '../../support/secret-bodies';
import { startServer } from '../../support/serve';

test.describe.configure({ mode: 'default' });

let tests;
let server;
let text;
let htmlUrl;

test.beforeAll(async () => {
  const root = scratchFolder();
  const shards = [1, 2].map((shard) =>
    runSpec('report.spec.ts', {
      args: ['--shard', `${shard}/2`, '--reporter', 'json,blob'],
      env: { PLAYWRIGHT_BLOB_OUTPUT_FILE: `${root}/blobs/${shard}.zip` },
    }),
  );
  tests = Object.assign({}, ...(await Promise.all(shards)).map((result) => result.tests));
  const merged = await run([...PLAYWRIGHT, 'merge-reports', '--reporter', 'html', `${root}/blobs`], {
    env: { PLAYWRIGHT_HTML_OUTPUT_DIR: `${root}/html`, PLAYWRIGHT_HTML_OPEN: 'never' },
  });
  expect(merged.status, merged.output).toBe(0);
  server = await startServer((request, response) => {
    const path = request.url.split('?')[0];
    response
      .writeHead(200, { 'content-type': path.endsWith('.html') ? 'text/html' : 'text/plain' })
      .end(readFileSync(`${root}/html${path}`));
  });
  const [table, timeline] = tests['a thousand requests'].attachments;
  text = readFileSync(table.path, 'utf8');
  htmlUrl = `file://${timeline.path}`;
});

test.afterAll(() => server.close());

test('is attached on failure by default, always when on, and never when off', () => {
  const names = (title) =>
    tests[title].attachments.map(({ name }) => name).filter((name) => name.startsWith('network'));
  const both = ['network.txt', 'network.html'];
  expect(
    ['a thousand requests', 'fails with the default', 'passes with the default', 'fails with it off'].map(names),
  ).toEqual([both, both, [], []]);
});

test('masks secrets in every kind of body, and nothing else', () => {
  const html = readFileSync(tests['secrets in bodies'].attachments[1].path, 'utf8');
  expect(html).not.toMatch(/hunter2|9990002/);
  expect(html).toMatch(/hasPassword\S+:true,\S+session\S+user\S+Ada/);
  expect(html.match(/kept/g)).toHaveLength(Object.keys(SECRET_BODIES).length * 2);
});

test('the table lists both sources, with outcome, status and mock', () => {
  const lines = text.trimEnd().split('\n');
  expect(lines).toHaveLength(1001);
  expect(lines[2]).toMatch(/browser +mocked +201 +\S*report.spec.ts:\d+ +POST \S+\/api\/notes\?api_key=REDACTED/);
  expect(lines[3]).toMatch(/server +mocked +200 +\S*report.spec.ts:\d+ +GET https:\/\/api.example.test\/items\/0$/);
});

test("the timeline opens from Playwright's report after sharding and merging", async ({ page, context }) => {
  await page.goto(`${server.url}/index.html`);
  await page.getByRole('link', { name: 'a thousand requests' }).click();
  const opened = context.waitForEvent('page');
  await page.getByRole('link', { name: 'network.html' }).click();
  await expect((await opened).getByRole('status')).toHaveText('1000 of 1000 requests');
});

test('the timeline filters, shows bodies as text on demand, masks credentials and loads nothing', async ({
  page,
  network,
}) => {
  await page.goto(htmlUrl);
  await page.getByLabel('source').selectOption('browser');
  await expect(page.getByRole('status')).toHaveText('2 of 1000 requests');
  await page.getByLabel('Filter').fill('post 201');
  const row = page.locator('details:visible');
  await expect(row.locator('pre').first()).toBeHidden();
  await row.click();

  await expect(row.locator('pre').first()).toContainText('<script>document.title="injected"</script>');
  await expect(row.locator('pre').first()).toContainText('authorization: REDACTED');
  await expect(page).toHaveTitle('Network: a thousand requests');
  await expect(page.locator('img, b')).toHaveCount(0);
  expect((await page.content()) + text).not.toContain('hunter2');
  expect(network.requests()).toHaveLength(1);
});

test('the timeline has enough contrast in light and in dark', async ({ page }) => {
  await page.goto(htmlUrl);
  const backgrounds = [];
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    const [background, ...inks] = await page.evaluate(() => [
      getComputedStyle(document.body).backgroundColor,
      ...['.url', '.mock', '.mocked .outcome', '.passthrough .outcome'].map(
        (selector) => getComputedStyle(document.querySelector(selector)).color,
      ),
    ]);
    backgrounds.push(luminance(background));
    for (const ink of inks) {
      const [dim, bright] = [luminance(ink), luminance(background)].toSorted((a, b) => a - b);
      expect((bright + 0.05) / (dim + 0.05)).toBeGreaterThan(4.5);
    }
  }
  expect(backgrounds[0]).toBeGreaterThan(backgrounds[1]);
});

function luminance(color) {
  const [red, green, blue] = color.match(/\d+/g).map((channel) => ((channel / 255 + 0.055) / 1.055) ** 2.4);
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}
