import type { BrowserContext, Page } from '@playwright/test';
import type { RouteHandler } from '../handlers/types';
import type { Match } from '../matchers/match-types';
import { CallSite } from '../playwright/call-site';
import { optionsOf } from '../playwright/context-options';
import { undoAll } from '../playwright/override-method';
import { divertRouteMethods } from '../playwright/route-methods';
import type { MockDefinition, MockEntry } from '../router/mock-entry';
import { defineRoute } from '../router/route-definition';
import type { Session } from '../session/session';
import { asInPlaywright } from './adopted-handler';
import { registerMock } from './register-mock';
import { unroute, unrouteAll } from './unroute';

/** An adopted route, and the session that has it as a mock for now. */
interface Adopted {
  session: Session;
  mock: MockEntry;
}

/** In Playwright a route lasts as long as its page or context, so each session that gets those takes their routes over. */
const adoptedIn = new WeakMap<BrowserContext, Set<Adopted>>();

/** Sends the `route` calls of a context and its pages to our router, under `adoptRoutes`. Returns what undoes it. */
export function adoptRoutes(context: BrowserContext, session: Session): () => void {
  const inherited = adoptedIn.get(context);
  if (!inherited?.size && !session.settings.adoptRoutes) return () => {};
  const routes = inherited ?? new Set<Adopted>();
  adoptedIn.set(context, routes);
  for (const route of routes) {
    if (route.mock.ended || route.mock.definition.page?.isClosed()) routes.delete(route);
    else if (route.session !== session) takeOver(route, session);
  }

  const undo = [divert(context, undefined, session, routes)];
  const divertPage = (page: Page): void => {
    undo.push(divert(context, page, session, routes));
  };
  context.pages().forEach(divertPage);
  context.on('page', divertPage);
  undo.push(() => context.off('page', divertPage));
  return undoAll(undo);
}

function takeOver(route: Adopted, session: Session): void {
  const { definition, requests } = route.mock;
  const times = definition.times === undefined ? undefined : definition.times - requests.length;
  Object.assign(route, { session, mock: session.router.add({ ...definition, times, optional: true }) });
}

function divert(context: BrowserContext, page: Page | undefined, session: Session, routes: Set<Adopted>): () => void {
  const owner = page ?? context;
  const own = (): MockEntry[] => session.router.mocks.filter(({ definition }) => definition.adoptedFrom === owner);
  const { baseURL } = optionsOf(context);
  return divertRouteMethods(owner, {
    async route(url, handler, options) {
      const given = { match: url as Match, answer: handler as RouteHandler };
      const define = (): Omit<MockDefinition, 'site'> => {
        const definition = defineRoute(
          given,
          { exact: true, baseURL: baseURL ?? session.baseURL },
          { ...options, page },
        );
        return { ...definition, handler: asInPlaywright(definition.handler), adoptedFrom: owner };
      };
      const registering = registerMock(session, define, new CallSite());
      const mock = session.router.mocks.findLast(({ definition }) => definition.given === given);
      const route = mock && { session, mock };
      if (route) routes.add(route);
      const dispose = async (): Promise<void> => route?.session.router.remove(route.mock);
      return Object.assign(await registering, { dispose, [Symbol.asyncDispose]: dispose });
    },
    unroute: (url, handler) => unroute(session, own(), url, handler),
    unrouteAll: (options) => unrouteAll(session, own(), options),
  });
}
