import { readFileSync } from 'node:fs';
import { graphql, http } from 'msw';
import { API, fetchIn, test } from '../support/fixtures';
import { site } from '../support/serve';

const others = Array.from({ length: 60 }, (_, index) =>
  http.get(`https://other.example.test/thing-${index}`, () => {}),
);
const near = [
  http.get(`${API}/v1/users`, () => {}),
  http.post(`${API}/v1/users`, () => {}),
  http.get(`${API}/v1/user`, () => {}),
];
const mswHandlers = [
  ...others.slice(0, 30),
  ...near,
  ...['GetUser', 'Cart', 'ListA'].map((name) => graphql.query(name, () => {})),
  ...others.slice(30),
];

test.use({ unmatchedRequests: 'fail', mswHandlers: [mswHandlers, { scope: 'test' }] });

test('misses', async ({ page }) => {
  await page.goto('/');
  await fetchIn(page, `${API}/v2/users`);
});

test('misspells an operation', async ({ page }) => {
  await page.goto('/');
  await fetchIn(page, `${API}/graphql`, { json: { query: 'query GetUsr { id }' } });
});

test("has MSW's worker", async ({ page, serve, network }) => {
  const script = [
    200,
    { 'content-type': 'text/javascript' },
    readFileSync(require.resolve('msw/mockServiceWorker.js')),
  ];
  const { url } = await serve(site({ '/': '<h1>App</h1>', '/mockServiceWorker.js': script }));
  await network.route(`${url}/**`, (route) => route.continue());
  await page.goto(url);
  await page.evaluate(() =>
    navigator.serviceWorker.register('/mockServiceWorker.js').then(() => navigator.serviceWorker.ready),
  );
});
