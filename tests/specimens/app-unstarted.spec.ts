import { test } from '../support/fixtures';

test.use({ appServer: { command: 'node -e "process.exit(7)"' } });

test.fail('has a known fault', () => {
  throw new Error('A known fault.');
});
