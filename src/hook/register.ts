import { hookDescendants } from './descendants';
import { greet } from './greeting';
import { interceptHttpClients } from './http-client';
import { interceptHttp2 } from './http2';
import { processIdentity } from './identity';
import { tagIncomingRequests } from './incoming';
import { resolveMockedHosts } from './look-ups';
import { keepNextCachesApart } from './next/install';
import { surviveOwnErrors } from './own-errors';
import { interceptUndici } from './undici';
import { hookWebRuntime, webRuntime } from './web/runtime';

// A preload and a bundled import are two copies of this module, and only one may patch.
const REGISTERED = Symbol.for('routewright.registered');

if (!Reflect.has(globalThis, REGISTERED)) {
  Reflect.defineProperty(globalThis, REGISTERED, { value: true });
  surviveOwnErrors();
  interceptHttpClients();
  keepNextCachesApart();
  if (processIdentity) {
    void greet(processIdentity);
    hookDescendants();
  }
  if (webRuntime) {
    hookWebRuntime(webRuntime);
  } else {
    tagIncomingRequests();
    interceptUndici();
    interceptHttp2();
    resolveMockedHosts();
  }
}
