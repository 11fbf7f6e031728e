import { randomBytes } from 'node:crypto';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ACTION_HEADER, PROCESS_PROXY_VARIABLE } from '../../wire';
import { AppGateway } from '../app-gateway';
import type { ServerSession } from '../server-session';
import type { Interception } from './interception';
import { OpenLines } from './open-lines';
import { unhookedListener } from './unhooked-listeners';

/**
 * The greeting is sent as the process starts, but a busy one may listen first.
 * Timer: the test then fails, as the hook is not loaded.
 */
const GREETING_PATIENCE = 5000;

const NOT_HOOKED =
  "It is running, but has not loaded the hook, so its requests would not be mocked. For a server that is not Node or Bun, set intercept: 'proxy'. " +
  'Otherwise see that nothing in the command replaces NODE_OPTIONS.';

/** Preloads the hook, and gives the whole process one token, which stands for whichever test is running. */
export async function interceptByHook(env: NodeJS.ProcessEnv, first: ServerSession): Promise<Interception> {
  const gateway = AppGateway.lease({ bind: '127.0.0.1', port: 0 });
  const port = await gateway.port;
  const token = randomBytes(16).toString('hex');
  const hook = path.join(__dirname, '../../hook/app-server.js');
  const lines = new OpenLines();
  let current = first;
  const direct = (side: ServerSession): Promise<void> => {
    current = side;
    side.onSwitched = ({ data, resourceType }, end) => {
      const cut = (): void => void end.writeHead(200, { [ACTION_HEADER]: 'abort' }).end();
      lines.add({ side, data, rawType: resourceType, end, cut });
    };
    gateway.sessions.set(token, side);
    return lines.review(side);
  };
  await direct(first);
  return {
    env: {
      [PROCESS_PROXY_VARIABLE]: `http://127.0.0.1:${port}/${token}/`,
      NODE_OPTIONS: `--require ${JSON.stringify(hook)} ${env.NODE_OPTIONS ?? ''}`.trim(),
      BUN_OPTIONS: `--preload=${hook.replaceAll(path.sep, '/').replaceAll(' ', '\\ ')} ${env.BUN_OPTIONS ?? ''}`.trim(),
    },
    direct,
    async check(ports, notes) {
      for (let waited = 0; !current.contacted && waited < GREETING_PATIENCE; waited += 5) await sleep(5);
      return current.contacted ? unhookedListener(ports, notes) : NOT_HOOKED;
    },
    hints: () => [],
    async close() {
      gateway.sessions.delete(token);
      await gateway.release();
    },
  };
}
