import type { Page } from '@playwright/test';
import type { Network } from 'routewright';
import { type MockPlan, nextPath } from './scenario';

function answerOf({ id, kind }: MockPlan) {
  const body = `mock ${id}`;
  const isAuthorized = (route) => 'authorization' in route.request().headers();
  const redirect = (route) => {
    const location = nextPath(new URL(route.request().url()).pathname);
    return route.fulfill({ status: Number(kind), headers: { location } });
  };
  return {
    plain: { body },
    times: { body },
    watcher: undefined,
    spy: (route) => route.fallback(),
    302: redirect,
    307: redirect,
    challenge: (route) => route.fulfill({ status: isAuthorized(route) ? 200 : 401, body }),
    guard: (route) => (isAuthorized(route) ? route.fulfill({ body }) : route.fallback()),
    abort: (route) => route.abort(),
    continue: (route) => route.continue({ headers: { ...route.request().headers(), 'x-added': `${id}` } }),
  }[kind];
}

export function registerMock(network: Network, plan: MockPlan, pages: Page[]) {
  const register = plan.method?.toLowerCase() ?? 'route';
  const page = plan.page === undefined ? undefined : pages[plan.page];
  return network[register](`**${plan.path}/*`, answerOf(plan), { page, times: plan.times });
}
