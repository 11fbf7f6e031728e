import { createNetwork } from 'routewright';

/** A network, and a `fetch` that goes straight to its proxy as an app's server would. It needs no app or browser. */
export async function direct(options = {}) {
  const network = await createNetwork({ serverMocking: 'proxy-header', ...options });
  const prefix = decodeURIComponent(network.serverHeaders()['x-playwright-proxy']);
  const send = (url, init = {}) => fetch(prefix + url, { redirect: 'manual', ...init });
  return {
    network,
    prefix,
    send,
    text: (url, init) =>
      send(url, init).then(
        (response) => response.text(),
        () => 'aborted',
      ),
    verdict: () =>
      network.dispose().then(
        () => 'passed',
        (error) => error.message,
      ),
    warnings: () => warningsOf(network.dispose),
    [Symbol.asyncDispose]: network.dispose,
  };
}

export const post = (json) => ({
  method: 'POST',
  body: JSON.stringify(json),
  headers: { 'content-type': 'application/json' },
});

/** `passed`, or the message that an assertion failed with. */
export const outcomeOf = (assertion) =>
  assertion.then(
    () => 'passed',
    (error) => error.message,
  );

/** What is printed as a warning while `work` runs. */
export async function warningsOf(work) {
  const { warn } = console;
  const warnings = [];
  console.warn = (message) => warnings.push(message);
  try {
    await work();
  } finally {
    console.warn = warn;
  }
  return warnings;
}
