import type { RequestSource } from '../../http/request-types';
import { Exchange } from '../../router/exchange';
import type { Router } from '../../router/router';
import type { ProxiedRequest } from './proxied-request';

/**
 * Timer: for a silent HTTP/2 body that a mock asks about. The request is then aborted, and the test fails and says why.
 */
const PATIENCE = 10_000;

/**
 * Reads as much of a body as the mocks need before they are asked. One that has fallen silent may only be slow, so this reads on
 * for a mock which asks about it. If the body still does not end, it resolves to the error that the request is to fail with.
 */
export async function readForMocks(
  { data, upload, isHttp2 }: ProxiedRequest,
  router: Router,
  source: RequestSource,
  mayBeMocked: boolean,
): Promise<Error | undefined> {
  if (!mayBeMocked && !upload.isSmall) return undefined;
  const isGrpc = data.headers['content-type']?.startsWith('application/grpc');
  // Over HTTP/2 a client may keep its request open until it has had an answer, as a gRPC stream does.
  // Timer: after this much silence, the mocks that do not ask about the body are asked.
  const firstPatience = isGrpc ? 100 : 1000;
  await upload.read(isHttp2 ? firstPatience : Infinity);
  const isOpen = (): boolean => data.body.state === 'arriving';
  if (!mayBeMocked || !isOpen()) return undefined;

  const exchange = Exchange.unlogged({ source, resourceType: 'fetch', data });
  const mocks = router.stack.filter(({ matcher }) => !(isGrpc && matcher.asksOf('graphql')));
  const mock = await router.firstToAnswer('unknown', exchange, mocks);
  if (!mock) return undefined;
  await upload.read(PATIENCE);
  if (!isOpen()) return undefined;
  return mock.site.error(
    `${exchange.label} was aborted: the mock at ${mock.site} needs its whole body to tell whether it matches, and that ` +
      `has been silent for ${PATIENCE / 1000} seconds. If it is a stream, give the mock a URL that leaves it out.`,
  );
}
