import { expect, test } from '../support/fixtures';
import { site } from '../support/serve';
import { someFont } from '../support/some-font';

const ASSETS = {
  '/a.ttf': ['font/ttf', someFont()],
  '/a.svg': ['image/svg+xml', '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>'],
  '/a.css': ['text/css', 'p { color: red }'],
  '/a.js': ['text/javascript', ''],
};
const PATHS = Object.keys(ASSETS);
const PAGE = `<style>@font-face { font-family: a; src: url(/a.ttf) } * { font-family: a }</style>
  <link rel="stylesheet" href="/a.css"><script src="/a.js"></script><img src="/a.svg">a`;

const replyOf = (path) => ({
  headers: { 'content-type': ASSETS[path][0], 'cache-control': 'no-store' },
  body: ASSETS[path][1],
});
const answer = (route, request) => route.fulfill(replyOf(new URL(request.url()).pathname));
const urlsOf = (mock) => mock.requests.map((request) => request.url());

function serveAssets(serve) {
  const entries = PATHS.map((path) => [path, [200, replyOf(path).headers, replyOf(path).body]]);
  return serve(site({ '/': PAGE, ...Object.fromEntries(entries) }));
}

/** Opens the page anew, and gives the assets that were added to a list meanwhile. Firefox may ask twice for a style sheet. */
async function visit(page, real, list = () => real.requests.map(({ url }) => url)) {
  const before = list().length;
  await page.goto(`${real.url}/?${Math.random()}`);
  await page.evaluate(async () => void (await document.fonts.load('1em a')));
  return PATHS.filter((path) =>
    list()
      .slice(before)
      .some((url) => url.endsWith(path)),
  );
}

/** One route turns off the whole browser's cache for good. A worker fixture of its own gets a test a new browser. */
// oxlint-disable-next-line no-empty-pattern
const inNewBrowser = () => test.extend({ apart: [({}, use) => use(), { scope: 'worker', auto: true }] });

test.use({ networkDriver: 'proxy' });

inNewBrowser()('a mock wins over an asset that the page before has used', async ({ network, page, serve }) => {
  const real = await serveAssets(serve);
  await visit(page, real);
  const mock = await network.route('**/a.*', answer);
  expect(await visit(page, real, () => urlsOf(mock))).toEqual(PATHS);
});

inNewBrowser()('a mocked asset does not outlive its mock', async ({ network, page, serve }) => {
  const real = await serveAssets(serve);
  const mock = await network.route('**/a.*', answer);
  expect(await visit(page, real)).toEqual([]);
  await mock.dispose();
  expect(await visit(page, real)).toEqual(PATHS);
});

inNewBrowser()('a watched asset meets its mock on each page', async ({ network, page, serve }) => {
  const real = await serveAssets(serve);
  const mock = await network.route('**/a.*');
  await visit(page, real);
  expect(await visit(page, real, () => urlsOf(mock))).toEqual(PATHS);
});
