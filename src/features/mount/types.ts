import type { IncomingMessage, ServerResponse } from 'node:http';

/** An app that answers a fetch `Request` with a `Response`, as Hono and GraphQL Yoga do. */
export interface FetchApp {
  fetch(request: Request): Response | Promise<Response>;
}

/** An app that takes Node's request and response, as Express does. */
export interface ListenerApp {
  listener(request: IncomingMessage, response: ServerResponse): unknown;
}

/** What `network.mount` takes. */
export type MountedApp = FetchApp | ListenerApp;
