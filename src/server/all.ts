// What `loadServerMocking` loads.
export { ProxyServer } from './proxy-server';
export { ServerSession } from './server-session';
export { tagApiRequests } from './tag-api-requests';
