import { gzipSync } from 'node:zlib';
import { stream } from 'routewright';
import { API, expect, serverTest as test } from '../../support/fixtures';

const CLIENTS = ['fetch', 'undici.fetch', 'undici with its own Agent', 'node:http', 'axios', 'got', 'node-fetch'];
/** These follow no redirect and decode nothing, with a real server too. */
const LOW_LEVEL = ['undici with its own Agent', 'node:http'];
const BYTES = Buffer.from([0, 255, 13, 10, 128]);

test.use({ serverMocking: 'hook' });

for (const client of CLIENTS) {
  test.describe(client, () => {
    test('is answered by a mock, which sees its request', async ({ network, send }) => {
      const mock = await network.put(`${API}/a`, {
        status: 201,
        body: BYTES,
        headers: { 'set-cookie': ['a=1', 'b=2'] },
      });
      const result = await send(`${API}/a?q=1`, {
        client,
        method: 'PUT',
        base64: BYTES.toString('base64'),
        headers: { 'X-Mine': 'yes' },
      });
      expect(result).toMatchObject({ status: 201, base64: BYTES.toString('base64'), cookies: ['a=1', 'b=2'] });
      await expect(mock).toHaveBeenRequestedWith({ query: { q: 1 }, body: BYTES, headers: { 'x-mine': 'yes' } });
    });

    test('meets redirects, compression and streams as it would from a real server', async ({ network, send }) => {
      const zipped = gzipSync('unzipped');
      await network.get(`${API}/moved`, { status: 302, headers: { location: '/zipped' } });
      await network.get(`${API}/zipped`, { body: zipped, headers: { 'content-encoding': 'gzip' } });
      await network.get(`${API}/stream`, stream(['a', 'b']));
      await network.get(`${API}/cut`, { body: 'abcdef', truncateAfter: 3 });
      const lowLevel = LOW_LEVEL.includes(client);

      expect(await send(`${API}/moved`, { client })).toMatchObject(lowLevel ? { status: 302 } : { text: 'unzipped' });
      expect(await send(`${API}/zipped`, { client })).toMatchObject(
        lowLevel ? { base64: zipped.toString('base64') } : { text: 'unzipped' },
      );
      expect((await send(`${API}/stream`, { client })).text).toBe('ab');
      expect(await send(`${API}/cut`, { client })).toHaveProperty('error');
    });

    test("gets Node's error for each abort code", async ({ network, send }) => {
      await network.get(`${API}/:code`, (route, request) => route.abort(request.params().code));
      const expected = {
        connectionrefused: 'ECONNREFUSED',
        connectionreset: 'ECONNRESET',
        namenotresolved: 'ENOTFOUND',
        timedout: 'ETIMEDOUT',
        addressunreachable: 'EHOSTUNREACH',
        internetdisconnected: 'ENETUNREACH',
        accessdenied: 'EACCES',
      };
      for (const [code, nodeCode] of Object.entries(expected))
        expect((await send(`${API}/${code}`, { client })).code).toBe(nodeCode);
    });

    test('sends what no mock answers exactly as it does with no test', async ({ network, send, serve, baseURL }) => {
      const real = await serve();
      const spec = { client, method: 'POST', base64: BYTES.toString('base64'), headers: { 'X-MiXed': 'Case' } };
      await fetch(`${baseURL}/probe`, { method: 'POST', body: JSON.stringify({ url: `${real.url}/a`, ...spec }) });
      expect((await send(`${real.url}/a`, spec)).text).toBe('real');
      await network.post(`${real.url}/a`, (route) => route.fallback());
      expect((await send(`${real.url}/a`, spec)).text).toBe('real');

      const [untagged, ...tagged] = real.requests;
      expect(tagged).toEqual([untagged, untagged]);
      expect(await Promise.all(network.requests().map(async (request) => (await request.response()).text()))).toEqual([
        'real',
        'real',
      ]);
    });
  });
}
