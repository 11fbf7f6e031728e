import { test } from '../support/fixtures';
import { NODE_APP } from '../support/own-servers';

test.use({ appServer: NODE_APP });

test('is interrupted', async ({ request }) => {
  await request.get('/daemon');
  if (process.env.HOW === 'ends') return;
  // A terminal sends Ctrl-C to the runner and its workers alike.
  if (process.env.HOW === 'SIGINT') process.kill(process.ppid, 'SIGINT');
  process.kill(process.pid, process.env.HOW);
  await new Promise(() => {});
});
