import type { Identity } from '../identity';

interface DenoRuntime {
  createHttpClient(options: { proxy: { transport: 'tcp'; hostname: string; port: number } }): object;
}

const clients = new Map<string, object | undefined>();

/**
 * The options of `fetch` that take it straight to the test. Bun and Deno obey `HTTP_PROXY` even for loopback, and the
 * app would take that proxy's answer for a mock's.
 */
export function directlyTo({ host, port }: Identity): object {
  const deno = Reflect.get(globalThis, 'Deno') as DenoRuntime | undefined;
  if (!deno) return { proxy: false };
  const address = `${host} ${port}`;
  if (!clients.has(address)) clients.set(address, clientFor(deno, host, Number(port)));
  return { client: clients.get(address) };
}

/** Undefined in a Deno that has no such transport. */
function clientFor(deno: DenoRuntime, hostname: string, port: number): object | undefined {
  try {
    return deno.createHttpClient({ proxy: { transport: 'tcp', hostname, port } });
  } catch {
    return undefined;
  }
}
