import type { BrowserContext, Page, WebSocket } from '@playwright/test';
import { unattributed } from '../../playwright/step';
import type { Problems } from '../../router/problems';
import type { SocketRouter } from '../../router/socket-router';
import { connectSocket } from '../connect-socket';

/** Playwright cannot remove a WebSocket route, so one serves every mock, and matches nothing once `isActive` is false. */
export function routeSockets(
  context: BrowserContext,
  sockets: SocketRouter,
  problems: Problems,
  isActive: () => boolean,
): Promise<void> {
  const wanted = ({ href }: URL): boolean => {
    if (!isActive()) return false;
    return sockets.find(href) !== undefined || sockets.screen(href);
  };
  return unattributed(() =>
    context.routeWebSocket(wanted, (native) => connectSocket(native, sockets.find(native.url()), sockets, problems)),
  );
}

/** Tells of the sockets that no route sees, too late to stop them. Returns what undoes it. */
export function reportUnroutedSockets(context: BrowserContext, sockets: SocketRouter): () => void {
  const report = (socket: WebSocket): void => {
    const relayed = sockets.relayed.indexOf(socket.url());
    if (relayed >= 0) sockets.relayed.splice(relayed, 1);
    else if (socket.url() !== NOWHERE) sockets.screenWorkers(socket.url());
  };
  const watch = (page: Page): unknown => page.on('websocket', report);
  context.pages().forEach(watch);
  context.on('page', watch);
  return () => {
    context.off('page', watch);
    for (const page of context.pages()) page.off('websocket', report);
  };
}

/** Where a blocked socket is sent. Browsers refuse this port without trying it. */
export const NOWHERE = 'wss://127.0.0.1:1/';
