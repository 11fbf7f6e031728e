import { writeFileSync } from 'node:fs';
import { hold } from 'routewright';
import { serverTest as test } from '../support/fixtures';

test.use({ serverMocking: 'hook' });

test('is killed', async ({ network, send }) => {
  const { REAL, FOLDER } = process.env;
  await network.replay(`${FOLDER}/kept.har`, { mode: 'record' });
  await send(`${REAL}/recorded`);
  const mock = await network.get(`${REAL}/held`, hold());
  send(`${REAL}/held`).catch(() => {});
  await mock.waitForRequest();
  writeFileSync(`${FOLDER}/headers.json`, JSON.stringify(network.serverHeaders()));
  process.kill(process.pid, 'SIGKILL');
});

test('comes after', async ({ network, send }) => {
  await network.get('**/held', { json: {} });
  await send(`${process.env.REAL}/held`);
});
