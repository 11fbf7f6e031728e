import type { AppOrigins } from '../matchers/app-origins';
import type { Router } from '../router/router';
import type { SocketRouter } from '../router/socket-router';
import type { TurnedDown } from '../wire';

/** What an explanation can draw on. */
export interface Scene {
  router: Router;
  sockets: SocketRouter;
  baseURL: string | undefined;
  appOrigins: AppOrigins;
  /** Set when the worker has a server of its own. */
  app?: object;
  /** Undefined when server mocking is off. */
  server?: { mode: string; contacted: boolean; turnedDown: TurnedDown[] };
}
