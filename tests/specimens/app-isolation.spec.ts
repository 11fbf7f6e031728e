import { API, expect, test } from '../support/fixtures';
import { NODE_APP, pythonApp, textOf } from '../support/own-servers';

const isNode = process.env.APP === 'node';
test.use({ appServer: { ...(isNode ? NODE_APP : pythonApp()), restart: 'never' }, unmatchedRequests: 'fail' });
test.describe.configure({ mode: 'parallel' });

const url = `${API}/value`;
const calls = isNode
  ? [['/queue'], ['/pool'], ['/pool'], ['/loader']]
  : ['requests', 'urllib'].map((client) => ['/', { url, client }]);

for (let n = 0; n < 200; n++) {
  test(`test ${n}`, async ({ network, request }) => {
    const mock = await network.get(url, { body: `mine ${n}`, delay: n % 5 });
    const answers = await Promise.all(calls.map((call) => textOf(request, ...call)));
    expect([...answers, mock.requests.length]).toEqual([...calls.map(() => `mine ${n}`), calls.length]);
  });
}
