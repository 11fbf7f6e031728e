import { HOOK } from '../../support/apps';
import { expect, test } from '../../support/fixtures';

const USER = 'https://users.example.test/users/:id';
const tsx = (file) => ['node', '--import', 'tsx', `tests/apps/${file}`];

test.use({ appOrigins: ['127.0.0.1'] });

test.describe('through the hook', () => {
  test.use({ serverMocking: 'hook' });

  for (const framework of ['express', 'fastify']) {
    test(`${framework} keeps identity past its body parser`, async ({ network, request, launch }) => {
      const app = await launch(tsx(`${framework}/server.mts`), { NODE_OPTIONS: HOOK });
      await network.get(USER, (route) => route.fulfill({ json: { name: `user ${route.request().params().id}` } }));
      const greet = async (id) => (await request.post(`${app.url}/greet`, { data: { id } })).text();
      expect(await Promise.all([greet(1), greet(2)])).toEqual(['Hello, user 1', 'Hello, user 2']);
    });
  }

  test("React Router's loaders and actions are mocked", async ({ network, page, launch }) => {
    const app = await launch(tsx('react-router/server.mts'), { NODE_OPTIONS: HOOK, NODE_ENV: 'production' });
    await network.get(USER, { json: { name: 'Ada' } });
    const rename = await network.patch(USER, { json: { name: 'Grace' } });
    await page.goto(app.url);
    await expect(page.getByRole('heading')).toHaveText('Hello, Ada');
    await page.getByRole('button').click();
    await expect(page.getByRole('heading')).toHaveText('Hello, Grace');
    await expect(rename).toHaveBeenRequestedWith({ json: { name: 'Grace' } });
  });
});

test.describe('by the proxy header', () => {
  test.use({ serverMocking: 'proxy-header' });

  test('a Python server is mocked', async ({ network, request, launch }) => {
    const app = await launch(['python3', 'tests/apps/python/server.py'], { E2E: '1' });
    await network.get(USER, { json: { name: 'Ada' } });
    expect(await (await request.get(app.url)).text()).toBe('Hello, Ada');
  });

  test('the fetch, axios and Angular recipes are mocked', async ({ network, request, launch }) => {
    const app = await launch(tsx('recipes/server.mts'), { E2E: '1' });
    const mock = await network.get(USER, { json: { name: 'Ada' } });
    for (const recipe of ['fetch', 'axios', 'angular']) {
      expect(await (await request.get(`${app.url}/${recipe}`)).json()).toEqual({ name: 'Ada' });
    }
    await expect(mock).toHaveBeenRequestedWith({ query: { full: true } }, { times: 3 });
  });
});
