import { expect, test } from 'routewright';
import { callerOf } from '../../sdk-server.mjs';

const DOCUMENT = 'node_modules/@octokit/openapi/generated/api.github.com.json';
const OPTIONS = { baseUrl: 'https://github.example.test', stateful: true };
const repo = { owner: 'acme', repo: 'shop' };

test('issues are created, filtered, paged to the end and updated', async ({ network, request }) => {
  await network.openapi(DOCUMENT, OPTIONS);
  const call = callerOf(request);
  const create = async (title, more) => (await call('github.issues.create', { ...repo, title, ...more })).data;
  const titles = async (query) =>
    (await call('paginate', 'GET /repos/{owner}/{repo}/issues', { ...repo, per_page: 2, ...query })).map(
      ({ title }) => title,
    );
  const first = await create('A', { labels: ['bug'], assignees: ['ada'] });
  await create('B', { labels: ['bug', 'ui'], milestone: 3 });
  for (const title of ['C', 'D', 'E']) await create(title);
  await create('Elsewhere', { repo: 'blog' });

  expect(first).toMatchObject({ state: 'open', closed_at: null, locked: false, assignees: [{ login: 'ada' }] });
  expect(await titles()).toEqual(['E', 'D', 'C', 'B', 'A']);
  expect(await titles({ labels: 'bug', direction: 'asc' })).toEqual(['A', 'B']);
  expect(await titles({ milestone: '3' })).toEqual(['B']);

  await call('github.issues.update', { ...repo, issue_number: first.number, state: 'closed' });
  await call('github.issues.lock', { ...repo, issue_number: first.number });
  expect((await call('github.issues.get', { ...repo, issue_number: first.number })).data).toEqual({
    ...first,
    state: 'closed',
    locked: true,
    updated_at: expect.not.stringContaining(first.updated_at),
  });
  expect(await titles()).toEqual(['E', 'D', 'C', 'B']);
  expect(await titles({ state: 'closed' })).toEqual(['A']);
  expect(await titles({ state: 'all' })).toHaveLength(5);
});

test('a comment is created under its issue, and is updated and deleted at a path of its own', async ({
  network,
  request,
}) => {
  const api = await network.openapi(DOCUMENT, OPTIONS);
  api.seed('issues/list-for-repo', [{ number: 1 }, { number: 2 }], { params: repo });
  const call = callerOf(request);
  const comment = async (issue_number, body) =>
    (await call('github.issues.createComment', { ...repo, issue_number, body })).data;
  const bodies = async (path, query) =>
    (await call('paginate', `GET /repos/{owner}/{repo}/issues/${path}`, { ...repo, per_page: 1, ...query })).map(
      ({ body }) => body,
    );
  const [one, two] = [await comment(1, 'One'), await comment(1, 'Two'), await comment(2, 'Other')];

  await call('github.issues.updateComment', { ...repo, comment_id: two.id, body: 'Edited' });
  expect(await bodies('1/comments')).toEqual(['One', 'Edited']);
  await call('github.issues.deleteComment', { ...repo, comment_id: one.id });
  expect(await bodies('comments')).toEqual(['Edited', 'Other']);
  expect(await call('github.issues.getComment', { ...repo, comment_id: one.id })).toMatchObject({ failed: 404 });
});

test('a repository that is created in an organisation is found by its name', async ({ network, request }) => {
  await network.openapi(DOCUMENT, OPTIONS);
  const call = callerOf(request);
  const names = async () => (await call('paginate', 'GET /orgs/acme/repos', {})).map(({ name }) => name);
  await call('github.repos.createInOrg', { org: 'acme', name: 'shop', private: true });
  await call('github.repos.createInOrg', { org: 'other', name: 'blog' });

  await call('github.repos.update', { ...repo, description: 'Tools' });
  expect((await call('github.repos.get', repo)).data).toMatchObject({
    name: 'shop',
    private: true,
    description: 'Tools',
    archived: false,
  });
  expect(await names()).toEqual(['shop']);
  await call('github.repos.delete', repo);
  expect(await names()).toEqual([]);
});
