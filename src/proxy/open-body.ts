import type { RequestSource } from '../http/request-types';
import { Exchange } from '../router/exchange';
import type { MockEntry } from '../router/mock-entry';
import type { Router } from '../router/router';
import type { ProxiedRequest } from './proxied-request';

const PATIENCE = 10_000;

/**
 * A body that has fallen silent may only be slow, so that must not take its request past a mock which asks about it.
 * This reads on for such a mock. If the body still does not end, it resolves to the error that the request is to fail with.
 */
export async function awaitUndecidedBody(
  { data, upload }: ProxiedRequest,
  router: Router,
  source: RequestSource,
): Promise<Error | undefined> {
  const exchange = Exchange.unlogged({ source, resourceType: 'fetch', data });
  const mock = await firstInDoubt(router, exchange);
  if (!mock) return undefined;
  await upload.read(PATIENCE);
  if (data.body.state !== 'arriving') return undefined;
  return mock.site.error(
    `${exchange.label} was aborted: the mock at ${mock.site} needs its whole body to tell whether it matches, and that ` +
      `has been silent for ${PATIENCE / 1000} seconds. If it is a stream, give the mock a URL that leaves it out.`,
  );
}

async function firstInDoubt(router: Router, exchange: Exchange): Promise<MockEntry | undefined> {
  const isGrpc = exchange.data.headers['content-type']?.startsWith('application/grpc');
  for (const mock of router.stack) {
    if (!mock.covers(exchange) || (isGrpc && mock.matcher.asksOfGraphql)) continue;
    // The chain will meet the same error from the user's condition, and report it.
    const judgement = await Promise.resolve()
      .then(() => mock.matcher.judge(exchange.request))
      .catch(() => undefined);
    if (judgement?.answer === 'unknown') return mock;
  }
  return undefined;
}
