import type { FeatureHost } from '../features/host';
import { CallSite } from '../playwright/call-site';
import type { Session } from '../session/session';
import { refuseIfOver } from './at-user-line';
import type { Network } from './types';

type Feature = (host: FeatureHost, site: CallSite, ...given: unknown[]) => Promise<unknown>;

/** The methods of `Network` that features provide. Most tests use none, so each is loaded when it is first called. */
const FEATURES = {
  mount: () => require('../features/mount/register').registerMount,
  oidc: () => require('../features/oidc/register').registerOidc,
  replay: () => require('../features/har/register').registerReplay,
  use: () => require('../features/msw/register').registerMsw,
  openapi: () => require('../features/openapi/register').registerOpenApi,
  graphql: () => require('../features/graphql/register').registerGraphql,
  graphqlSchema: () => require('../features/graphql/schema/needs-graphql').registerIfInstalled,
  graphqlSubscription: () => require('../features/graphql/subscription').registerSubscription,
} satisfies { [Name in keyof Network]?: () => Feature };

export function featureMethods(session: Session, host: FeatureHost): Pick<Network, keyof typeof FEATURES> {
  const methodOf =
    (load: () => Feature) =>
    async (...given: unknown[]): Promise<unknown> => {
      const site = new CallSite();
      try {
        refuseIfOver(session);
        return await load()(host, site, ...given);
      } catch (error) {
        throw site.blame(error);
      }
    };
  const methods = Object.entries(FEATURES).map(([name, load]) => [name, methodOf(load)]);
  return Object.fromEntries(methods);
}

/** Lays the handlers of the `mswHandlers` option beneath a test's own mocks, before any context is attached. */
export function useMswHandlers(session: Session, host: FeatureHost): void {
  const { mswHandlers } = session.settings;
  if (mswHandlers.length > 0) void FEATURES.use()(host, new CallSite('the mswHandlers option'), ...mswHandlers);
}
