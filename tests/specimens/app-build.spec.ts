import { readFileSync } from 'node:fs';
import { expect, test } from '../support/fixtures';
import { NODE_APP } from '../support/own-servers';

test.use({
  appServer: {
    ...NODE_APP,
    build: 'node build.cjs',
    command: `node -e "fs.accessSync(process.env.BUILT); require('./server.cjs')"`,
    env: { APP_URL: 'http://localhost:{port}' },
  },
  unmatchedRequests: 'fail',
});
test.describe.configure({ mode: 'parallel', retries: 1 });

test.fail('has a known fault', () => {
  throw new Error('A known fault.');
});

for (const title of ['one', 'two']) {
  test(`${title} passes in a new worker`, ({ baseURL }, { retry }) => {
    expect(readFileSync(process.env.BUILT, 'utf8')).not.toContain(baseURL);
    expect(retry).toBe(1);
  });
}
