import { interceptHttpClients } from './http-client';
import { tagIncomingRequests } from './incoming';
import { interceptUndici } from './undici';

// A preload and a bundled import are two copies of this module, and only one may patch.
const REGISTERED = Symbol.for('routewright.registered');

if (!Reflect.has(globalThis, REGISTERED)) {
  Reflect.defineProperty(globalThis, REGISTERED, { value: true });
  tagIncomingRequests();
  interceptHttpClients();
  interceptUndici();
}
