import type { TestInfo } from '@playwright/test';
import type { MockEntry } from '../router/mock-entry';
import { buildFolderIn, type CachingRoute, cachingRoutesIn } from './next-build';
import { buildFolderOf, rememberBuildFolder } from './next-build-folders';

const WAY_OUT = "Use appServer or serverMocking: 'hook', under which each test has caches of its own.";

let hasWarned = false;

/** Testmode turns off every cache of Next.js but that of `'use cache'`, and no code of ours runs in its process. So this can only tell. */
export class SharedCacheWatch {
  /** Origins and paths. */
  readonly #visits = new Map<string, Set<string>>();
  #folder: string | undefined;
  #hasFetched = false;

  visited(url: string): void {
    const { origin, pathname } = new URL(url);
    if (pathname.includes('/_next/')) return;
    this.#visits.set(origin, (this.#visits.get(origin) ?? new Set()).add(pathname));
  }

  fetched(stack = ''): void {
    this.#hasFetched = true;
    this.#folder ??= buildFolderIn(stack);
  }

  findings(mocks: readonly MockEntry[], test: TestInfo | undefined): { error?: string; warning?: string } {
    const routes = this.#cachingRoutes(test);
    if (mocks.length === 0 || routes?.length === 0) return {};
    const paths = [...this.#visits.values()].flatMap((ofOrigin) => [...ofOrigin]);
    const reached = routes?.filter(({ pattern }) => paths.some((visited) => pattern.test(visited))) ?? [];
    if (reached.length > 0) {
      const error =
        `This test requested ${namesOf(reached)}, which has 'use cache'. Under serverMocking: 'next-testmode' all tests ` +
        `share that cache, so one gets another's mocked data in place of its own. ${WAY_OUT}`;
      return { error };
    }
    // A rewrite may lead to such a route, and so may a request that was given the test's headers by hand.
    const isBlind = paths.length === 0 && routes !== undefined;
    const hasUnaskedMock = mocks.some(
      ({ answers, requests, definition }) => answers && !definition.optional && requests.length === 0,
    );
    const mayBeServed = routes !== undefined && hasUnaskedMock;
    const mayHaveFilled = this.#hasFetched && (isBlind || !hasWarned);
    if (!mayBeServed && !mayHaveFilled) return {};
    hasWarned = true;
    const where = routes ? `The app has it in ${namesOf(routes)}.` : 'Whether the app has it could not be told.';
    return { warning: `Under serverMocking: 'next-testmode', tests share what 'use cache' holds. ${where} ${WAY_OUT}` };
  }

  #cachingRoutes(test: TestInfo | undefined): CachingRoute[] | undefined {
    const origins = [...this.#visits.keys()];
    if (this.#folder) for (const origin of origins) rememberBuildFolder(origin, this.#folder, test);
    const folder = this.#folder ?? origins.map((origin) => buildFolderOf(origin, test)).find(Boolean);
    return folder ? cachingRoutesIn(folder) : undefined;
  }
}

function namesOf(routes: CachingRoute[]): string {
  const shown = routes.slice(0, 3).map(({ name }) => name);
  return shown.join(', ') + (routes.length > shown.length ? ` and ${routes.length - shown.length} more` : '');
}
