import { createNetwork } from 'routewright';
import { SHOP } from './apps';
import { fetchOnServer, test } from './fixtures';

export const withOwnNetwork = test.extend({
  /** A network whose verdict can be read. */
  own: async ({ context, networkDriver }, use) => {
    await using own = await createNetwork({ networkDriver });
    await own.attach(context);
    await use(own);
  },
});

/** Runs `act` with a network of its own over the shop's server, and gives what would have failed a test, and the warnings. */
export async function judged(playwright, options, act) {
  const network = await createNetwork({ serverMocking: 'hook', baseURL: SHOP, ...options });
  await using request = await playwright.request.newContext({ baseURL: SHOP });
  await network.attach(request);
  await act(network, (url, spec) => fetchOnServer(request, url, spec));
  return verdictOf(network);
}

export async function verdictOf(network) {
  const [said, { warn }] = [[], console];
  console.warn = (text) => said.push(text);
  const error = await network.dispose().then(
    () => '',
    ({ message }) => message,
  );
  console.warn = warn;
  return { error, warnings: said.join('\n') };
}

/** The message that an assertion fails with. */
export function failureOf(promise) {
  return promise.then(
    () => 'passed',
    (error) => error.message,
  );
}
