import fc from 'fast-check';
import { expect, test } from 'routewright';

const BASE = 'https://api.example.test/a/';
const seed = Number(process.env.SEED ?? 20_240_229);

test.use({ baseURL: BASE });

test('a glob matches every URL that it matches in page.route', async ({ page, network }) => {
  const origins = ['https://api.example.test', 'http://www.example.test:8080'];
  const paths = [
    '/',
    '/a',
    '/a/',
    '/a/b',
    '/a/b/c.js',
    '/.a/b',
    '/ab?b=/a',
    '/a/é',
    '/a b',
    '/a/[b]',
    '/a/:b',
    '/a?',
    '/*/a,b',
    '/a//b',
  ];
  const urls = origins.flatMap((origin) => paths.map((path) => new URL(origin + path).href));
  const start = fc.constantFrom(
    '',
    '/',
    '**',
    '**/',
    '*',
    '*://*/',
    './',
    '../',
    'https://api.example.test',
    'https://API.example.test:443/',
    '{http,https}://*.example.test*/',
    'http://*:8080/',
    'http*://**/',
  );
  const piece = fc.constantFrom(
    'a',
    'b',
    '/',
    '/',
    '*',
    '**',
    '**',
    '/**/',
    '?',
    '\\?',
    '{a,b}',
    '{,/}',
    '{a/b,.a}',
    '.js',
    'é',
    ' ',
    '[b]',
    ':b',
    '\\*',
    ',',
    '=',
  );
  const generated = fc.tuple(start, fc.array(piece, { maxLength: 4 })).map(([head, tail]) => head + tail.join(''));
  const globs = [...new Set(fc.sample(generated, { seed, numRuns: 600 }))];

  await page.route('**', (route) => route.fulfill({ contentType: 'text/html', body: '' }));
  await page.goto('http://www.example.test:8080/start');
  const matched = [];
  const noting = (glob) => (route, request) => {
    matched.push([glob, request.url()]);
    return route.fallback();
  };
  // Playwright sends all of a page's globs again for each new one, so they go in small lots.
  for (let from = 0; from < globs.length; from += 100) {
    await page.route('**', (route) => route.fulfill({ body: '' }));
    await Promise.all(globs.slice(from, from + 100).map((glob) => page.route(glob, noting(glob))));
    await page.evaluate((all) => Promise.all(all.map((url) => fetch(url).catch(() => {}))), urls);
    await page.unrouteAll();
  }

  expect(matched.length).toBeGreaterThan(500);
  const ours = new Map(globs.map((glob) => [glob, network.requests(glob).map((request) => request.url())]));
  expect(matched.filter(([glob, url]) => !ours.get(glob).includes(url))).toEqual([]);
});
