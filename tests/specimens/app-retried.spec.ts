import { SHOP } from '../support/apps';
import { API, expect, test } from '../support/fixtures';
import { NODE_APP, textOf } from '../support/own-servers';

test.use({ appServer: NODE_APP, unmatchedRequests: 'fail' });
test.describe.configure({ mode: 'parallel' });

for (const name of ['one', 'two']) {
  test(`${name} passes at its second try`, async ({ network, request, baseURL }, { retry }) => {
    await network.get(`${API}/value`, { body: `${name} ${retry}` });
    expect([baseURL === SHOP, await textOf(request, '/cached')]).toEqual([false, `${name} 1`]);
  });
}
