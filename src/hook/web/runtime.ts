import { Server } from 'node:http';
import { tagIncomingRequests } from '../incoming';
import { excuse } from '../own-errors';
import { interceptFetch } from './fetch';
import { tagServedRequests } from './serve';

/** Deno's. */
declare function addEventListener(
  type: 'unhandledrejection',
  listener: (event: Event & { reason: unknown }) => void,
): void;

/** The global of Bun or Deno, or undefined in Node. */
export const webRuntime = (Reflect.get(globalThis, 'Bun') ?? Reflect.get(globalThis, 'Deno')) as object | undefined;

export function hookWebRuntime(runtime: object): void {
  tagServedRequests(runtime);
  tagIncomingRequests(Server.prototype);
  interceptFetch();
  // Neither raises these through `process.emit`.
  if ('Deno' in globalThis) {
    addEventListener('unhandledrejection', (event) => {
      if (excuse(event.reason)) event.preventDefault();
    });
    return;
  }
  process.on('unhandledRejection', (error) => {
    if (!excuse(error) && process.listenerCount('unhandledRejection') === 1) throw error;
  });
}
