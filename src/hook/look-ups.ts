import dgram from 'node:dgram';
import dns from 'node:dns';
import { syncBuiltinESMExports } from 'node:module';
import { Socket } from 'node:net';
import { LOOK_UP_PATH, STAND_IN_ADDRESS } from '../wire';
import { type Identity, identityNow } from './identity';
import { networkError } from './consult';
import { isGranted } from './proxy-client';

type Call = (this: unknown, ...args: unknown[]) => unknown;
/** What a look-up with these options gives for the stand-in. Undefined if it asks for something other than an IPv4 address. */
type Result = (options: unknown) => unknown;

const RESULTS: Record<string, Result> = {
  lookup(options) {
    const { family, all } = (typeof options === 'object' ? (options ?? {}) : { family: options }) as dns.LookupOptions;
    const found = { address: STAND_IN_ADDRESS, family: 4 };
    if (String(family).endsWith('6')) return undefined;
    return all ? [found] : found;
  },
  resolve4: (options) => [
    (options as dns.ResolveOptions | undefined)?.ttl ? { address: STAND_IN_ADDRESS, ttl: 0 } : STAND_IN_ADDRESS,
  ],
  resolve: (type = 'A') => (type === 'A' ? [STAND_IN_ADDRESS] : undefined),
};

let isConnecting = false;
let lastStoodInFor: string | undefined;

/** Lets an app resolve a mocked host before it fetches from it. A name is looked up as ever, and only a failure is put to the test. */
export function resolveMockedHosts(): void {
  for (const [name, result] of Object.entries(RESULTS)) {
    for (const owner of [dns, dns.Resolver.prototype]) wrap(owner, name, (own) => withCallback(own, result));
    for (const owner of [dns.promises, dns.promises.Resolver.prototype])
      wrap(owner, name, (own) => withPromise(own, result));
  }
  wrap(Socket.prototype, 'connect', keptFromTheStandIn);
  wrap(dgram, 'createSocket', withRealLookUps);
  syncBuiltinESMExports();
}

function wrap(owner: object, name: string, wrapper: (own: Call) => Call): void {
  const own = Reflect.get(owner, name) as Call | undefined;
  // `promisify` goes by a property of the function.
  if (own) Reflect.set(owner, name, Object.defineProperties(wrapper(own), Object.getOwnPropertyDescriptors(own)));
}

async function standsInFor(identity: Identity, host: unknown, error: NodeJS.ErrnoException): Promise<boolean> {
  if (error.code?.startsWith('ERR_') || !(await isGranted(identity, LOOK_UP_PATH + encodeURIComponent(String(host)))))
    return false;
  lastStoodInFor = String(host);
  return true;
}

function withCallback(own: Call, result: Result): Call {
  return function resolving(...args) {
    const [identity, done] = [identityNow(), args.at(-1)];
    const found = result(args.length > 2 ? args[1] : undefined);
    if (!identity || !found || isConnecting || typeof done !== 'function') return own.apply(this, args);
    return own.call(this, ...args.slice(0, -1), (error: Error | null, ...rest: unknown[]) => {
      if (!error) return done(error, ...rest);
      const answer = Array.isArray(found) ? [found] : [STAND_IN_ADDRESS, 4];
      void standsInFor(identity, args[0], error).then((does) =>
        process.nextTick(done, ...(does ? [null, ...answer] : [error])),
      );
    });
  };
}

function withPromise(own: Call, result: Result): Call {
  return function resolving(...args) {
    const [identity, found] = [identityNow(), result(args[1])];
    const real = own.apply(this, args) as Promise<unknown>;
    if (!identity || !found || isConnecting) return real;
    return real.catch(async (error: Error) =>
      (await standsInFor(identity, args[0], error)) ? found : Promise.reject(error),
    );
  };
}

/** A request that no mock answers fails as it would have, even if the app has pinned the address that it was given. */
function keptFromTheStandIn(own: Call): Call {
  return function connect(this: unknown, ...args) {
    const socket = this as Socket;
    const refuse = (host = lastStoodInFor): Socket => socket.destroy(networkError('ENOTFOUND', { hostname: host! }));
    if (lastStoodInFor !== undefined) {
      const [first, second] = args.flat();
      if (second === STAND_IN_ADDRESS || (first as { host?: string } | undefined)?.host === STAND_IN_ADDRESS) {
        // `tls.connect` goes on to use the socket.
        process.nextTick(refuse);
        return Object.assign(socket, { connecting: true });
      }
    }
    if (lastStoodInFor !== undefined || identityNow())
      socket.prependListener(
        'lookup',
        (_error, address, _family, host) => address === STAND_IN_ADDRESS && refuse(host),
      );
    return asASocket(() => own.apply(socket, args));
  };
}

function withRealLookUps(own: Call): Call {
  const lookup = (...args: unknown[]): unknown => asASocket(() => Reflect.apply(dns.lookup, dns, args));
  return function createSocket(given, ...rest) {
    const options = typeof given === 'string' ? { type: given } : given;
    return own.call(this, options && { lookup, ...options }, ...rest);
  };
}

/** A socket's own look-ups are left alone. */
function asASocket(connect: () => unknown): unknown {
  isConnecting = true;
  try {
    return connect();
  } finally {
    isConnecting = false;
  }
}
