import { ROOT } from '../../tests/support/apps';

/** Each serves a page at `/`, and fetches the `url` that is posted to `/probe`. */
export const APPS = {
  Express: { command: 'node bench/restarts/express.cjs', cwd: ROOT },
  'next start': {
    command: 'node node_modules/next/dist/bin/next start tests/apps/next --hostname 127.0.0.1',
    cwd: ROOT,
    env: { FLAVOUR: 'hook', NEXT_TELEMETRY_DISABLED: '1' },
  },
};
