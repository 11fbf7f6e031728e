import { readFileSync } from 'node:fs';
import { findPython } from '../../scripts/browser.cjs';
import { ROOT } from './apps';

const cwd = `${ROOT}/tests/apps/own`;

export const NODE_APP = {
  command: 'node server.cjs',
  cwd,
  mocks: (network) => network.get('https://api.example.test/flags', { body: 'booted' }),
};

export const FRONT_END = { command: 'node several.cjs', cwd };
export const SEVERAL = { ...FRONT_END, env: { API_PORT: '{port:api}', ADMIN_PORT: '{port:admin}' } };

export const pythonApp = () => ({ command: `${findPython()} server.py {port}`, cwd, intercept: 'proxy' });

export const ENVIRONMENT_APP = { command: 'node environment.cjs', cwd, intercept: 'proxy' };

export const textOf = async (request, path, params) => (await request.get(path, { params })).text();

export function isAlive(pid) {
  try {
    // A container may have no process that clears the dead away.
    return process.platform === 'linux'
      ? !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
      : process.kill(pid, 0);
  } catch {
    return false;
  }
}
