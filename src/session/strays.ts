import type { APIRequestContext, Request } from '@playwright/test';
import { accountOf } from '../browser/request-account';
import { maskUrl } from '../http/masking/masker';
import { type ApiFetch, wrapApiFetch } from '../playwright/api-fetch';
import { CallSite } from '../playwright/call-site';
import { networkSettingsOf } from '../playwright/context-options';
import { type AnyContext, isBrowserContext, type NewContexts } from '../playwright/new-contexts';
import { undoAll } from '../playwright/override-method';
import { attributeTo } from '../playwright/step';
import { Exchange } from '../router/exchange';
import { isAttached } from './attached-contexts';
import type { Session } from './session';

const FIXES = 'Call await network.attach(context) after making it, or set the attachContexts option to true.';
const FIX_FOR_SHARED = 'It was made before this test, so call await network.attach(context) in each test that uses it.';

/** Warns when a context that belongs to no network sends what this one would have dealt with. Returns what undoes it. */
function watchStray(context: AnyContext, session: Session, { madeInTest }: { madeInTest: boolean }): () => void {
  let hasWarned = false;
  const warn = (request: string, missed: string): void => {
    if (hasWarned) return;
    hasWarned = true;
    session.router.problems.warn(
      `${request} came from a context that is not attached, so ${missed}.\n${madeInTest ? FIXES : FIX_FOR_SHARED}`,
    );
  };
  const matters = (): boolean =>
    !hasWarned && !isAttached(context) && (session.router.stack.length > 0 || session.router.screensUnmatched);

  const watchClient = (client: APIRequestContext): (() => void) =>
    wrapApiFetch(
      client,
      (fetch) =>
        ((target, options) => {
          const url = typeof target === 'string' ? target : target.url();
          const base = networkSettingsOf(client)?.baseURL;
          const href = URL.canParse(url, base) ? new URL(url, base).href : undefined;
          if (href && session.server && matters() && session.appOrigins.includes(href)) {
            warn(`A request for ${maskUrl(href)}`, 'what the server sent for it met no mock');
          }
          return attributeTo(new CallSite(), () => fetch(target, options));
        }) as ApiFetch,
    );
  if (!isBrowserContext(context)) return watchClient(context);

  const check = async (native: Request): Promise<void> => {
    const { router, server, appOrigins } = session;
    const data = accountOf(native, context, { hasRoutes: false });
    const exchange = Exchange.unlogged({
      source: 'browser',
      native,
      context,
      resourceType: native.resourceType(),
      data,
    });
    const mock = await router.firstToAnswer('yes', exchange);
    if (mock) return warn(exchange.label, `the mock at ${mock.site} did not see it`);
    const isScreened = router.screensUnmatched && data.url.startsWith('http');
    if (isScreened && !(await router.allows(exchange.request)))
      return warn(exchange.label, 'unmatchedRequests did not apply to it');
    if (server && appOrigins.includes(data.url)) warn(exchange.label, 'what the server sent for it met no mock');
  };
  const onRequest = (native: Request): void => {
    if (matters()) void check(native);
  };
  context.on('request', onRequest);
  return undoAll([() => context.off('request', onRequest), ...(session.server ? [watchClient(context.request)] : [])]);
}

/** Attaches or watches the contexts that a test makes, and watches those from before it. Returns what undoes it. */
export function coverContexts(contexts: NewContexts, session: Session, attaches: boolean): () => void {
  const undo = [...contexts.open].map((context) => watchStray(context, session, { madeInTest: false }));
  contexts.listener = async (context) => {
    if (session.router.closed) return;
    if (attaches) await session.contexts.attach(context, 'automatically');
    else undo.push(watchStray(context, session, { madeInTest: true }));
  };
  return () => {
    contexts.listener = undefined;
    undoAll(undo)();
  };
}
