// What `loadServerMocking` loads.
export { AppGateway } from './app-gateway';
export { ServerSession } from './server-session';
export { tagApiRequests } from './tag-api-requests';
