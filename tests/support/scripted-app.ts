import { HOOK } from './apps';
import { test as base } from './fixtures';

export const test = base.extend({
  serverMocking: 'hook',

  /** Starts a hooked app that runs `script(require, input, request)`. The result calls it, as this test by default. */
  scripted: async ({ launch, network }, use) => {
    await use(async (script, env = {}) => {
      const app = await launch(['node', 'tests/apps/scripted.cjs'], {
        NODE_OPTIONS: HOOK,
        SCRIPT: String(script),
        ...env,
      });
      const call = async (input = {}, headers = network.serverHeaders()) =>
        (await fetch(app.url, { method: 'POST', headers, body: JSON.stringify(input) })).json();
      return Object.assign(call, app);
    });
  },
});
