import { expect, type Match, type Network } from 'routewright';

export async function waits(network: Network, match: Match): Promise<void> {
  await network.waitForResponse(match);
  await network.waitForResponse((response) => response.status() === 200);
  await network.waitForResponse((url: URL) => url.pathname === '/');
  await network.waitForRequest(async (request) => request.pathname === '/' && request.method() === 'GET');
  network.requests({ query: { filter: { name: 'a' }, items: [{ id: 1 }] }, response: { status: expect.any(Number) } });
  // @ts-expect-error A status is a number or a class.
  network.requests({ response: { status: '500' } });
}
