import { API, expect, test } from '../support/fixtures';
import { NODE_APP, textOf } from '../support/own-servers';

const { RESTART, PATH_TO_GET } = process.env;
test.use({ appServer: { ...NODE_APP, command: 'node remembers.cjs', restart: RESTART } });

for (const title of ['one', 'two', 'three', 'four']) {
  test(title, async ({ network, request }) => {
    await network.get(`${API}/value`, { body: 'booted' });
    expect(await textOf(request, '/cached', { url: API + PATH_TO_GET })).toBe('booted');
  });
}
