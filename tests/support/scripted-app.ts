import { createNetwork } from 'routewright';
import { HOOK } from './apps';
import { outcomeOf } from './direct';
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

/** A strict network for an app, with the message that ending it gives. */
export async function strictFor(app, options = {}) {
  const network = await createNetwork({
    baseURL: app.url,
    serverMocking: 'hook',
    unmatchedRequests: 'fail',
    ...options,
  });
  return { network, call: (input) => app(input, network.serverHeaders()), verdict: () => outcomeOf(network.dispose()) };
}
