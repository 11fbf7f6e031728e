import { graphql, http } from 'msw';
import { API, fetchIn, test } from '../support/fixtures';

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
