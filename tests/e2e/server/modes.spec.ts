import { createNetwork, stream } from 'routewright';
import { API, expect, SERVER_MODES, test } from '../../support/fixtures';
import { direct } from '../../support/direct';

for (const [serverMocking, baseURL] of Object.entries(SERVER_MODES)) {
  test(`strict mode blocks a server request, and the hop of a redirect, by ${serverMocking}`, async ({ serve }) => {
    const real = await serve();
    const network = await createNetwork({ serverMocking, baseURL, unmatchedRequests: 'fail' });
    await network.get(`${API}/moved`, { status: 302, headers: { location: `${real.url}/hop` } });
    for (const url of [`${real.url}/direct`, `${API}/moved`]) {
      const probe = await fetch(`${baseURL}/probe`, {
        method: 'POST',
        headers: network.serverHeaders(),
        body: JSON.stringify({ url }),
      });
      expect(await probe.json()).toHaveProperty('error');
    }
    await expect(network.dispose()).rejects.toThrow(
      /answered GET \S+\/direct \(sent by the server\)[^]*answered GET \S+\/hop/,
    );
    expect(real.received).toEqual([]);
  });
}

test('a live stream reaches a client of the proxy header chunk by chunk', async () => {
  await using session = await direct();
  const feed = stream();
  await session.network.get(`${API}/feed`, feed);
  const reader = (await session.send(`${API}/feed`)).body.pipeThrough(new TextDecoderStream()).getReader();
  for (const chunk of ['one', 'two']) {
    feed.write(chunk);
    expect((await reader.read()).value).toBe(chunk);
  }
  feed.abort();
  await expect(reader.read()).rejects.toThrow('terminated');
});
