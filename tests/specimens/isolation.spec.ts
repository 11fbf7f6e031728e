import { API, expect, SERVER_MODES, serverTest as test } from '../support/fixtures';
import { CROWD } from '../support/run-spec';

test.describe.configure({ mode: 'parallel' });

for (const [serverMocking, baseURL] of Object.entries(SERVER_MODES)) {
  test.describe(() => {
    test.use({ serverMocking, baseURL });

    for (let n = 0; n < CROWD; n++) {
      test(`${serverMocking} ${n}`, async ({ network, send }) => {
        const mine = `${serverMocking} ${n}`;
        const mock = await network.get(`${API}/value`, { body: mine, delay: n % 5 });
        // The single connection of the app's own Agent makes requests of different tests share a queue.
        const clients =
          serverMocking === 'hook' ? ['fetch', 'axios', 'undici with its own Agent', 'node:http'] : [0, 1, 2, 3];
        const results = await Promise.all(clients.map((client) => send(`${API}/value`, { client })));
        expect([...results.map(({ text }) => text), mock.requests.length]).toEqual([mine, mine, mine, mine, 4]);
      });
    }
  });
}
