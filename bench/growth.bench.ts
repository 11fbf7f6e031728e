import { writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { createNetwork, expect, test } from 'routewright';
import { HOOKED_APP } from './apps';
import { elapsed, interleave, record } from './measure';

const API = 'https://api.example.test';
const MB = 2 ** 20;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

test('requests in one test', async () => {
  const perRequest = (count) => async () => {
    const network = await createNetwork({ serverMocking: 'hook', baseURL: HOOKED_APP });
    const mock = await network.get(`${API}/data`, { json: { ok: true } });
    const sent = () => fetch(`${HOOKED_APP}/time?url=${API}/data&count=${count}`, { headers: network.serverHeaders() });
    return (
      (await elapsed(() =>
        Promise.all([sent(), expect(mock).toHaveBeenRequestedTimes(count, { timeout: 0 })]).then(network.dispose),
      )) / count
    );
  };
  await interleave('per server request', 3, { '1,000': perRequest(1000), '10,000': perRequest(10_000) });
});

test('browser requests in one test', async ({ browser, baseURL }) => {
  const perRequest = (count) => async () => {
    await using network = await createNetwork();
    await using context = await browser.newContext();
    await network.attach(context);
    await network.get('**/api/*', { json: {} });
    const page = await context.newPage();
    await page.goto(baseURL);
    const send = () =>
      page.evaluate(async (total) => {
        for (let n = 0; n < total; n += 10)
          await Promise.all(Array.from({ length: 10 }, async () => (await fetch('/api/a')).text()));
      }, count);
    return (await elapsed(send)) / count;
  };
  await interleave('per browser request', 1, { '1,000': perRequest(1000), '10,000': perRequest(10_000) });
});

test('HAR entries', async () => {
  const perEntry = (count) => {
    const file = test.info().outputPath(`${count}.har`);
    const entries = Array.from({ length: count }, (_, n) => ({
      request: { method: 'GET', url: `${API}/data?n=${n}` },
      response: { status: 200, content: { text: '{"ok":true}' } },
    }));
    writeFileSync(file, JSON.stringify({ log: { entries } }));
    return async (work) => {
      await using network = await createNetwork({ serverMocking: 'hook', baseURL: HOOKED_APP });
      const load = await elapsed(() => network.replay(file));
      if (work === 'load') return load / count;
      const url = encodeURIComponent(`${API}/data?n=${count - 1}`);
      return Number(
        await (await fetch(`${HOOKED_APP}/time?url=${url}&count=300`, { headers: network.serverHeaders() })).text(),
      );
    };
  };
  const [small, large] = [perEntry(1000), perEntry(10_000)];
  await interleave('HAR load per entry', 7, { '1,000': () => small('load'), '10,000': () => large('load') });
  await interleave('HAR look-up', 7, { '1,000': () => small('find'), '10,000': () => large('find') });
});

test.describe(() => {
  // A worker of its own, whose memory nothing above has grown.
  const fresh = test.extend({ streaming: [true, { scope: 'worker' }], serverMocking: 'hook' });

  fresh('streamed response', async ({ network }) => {
    const chunk = Buffer.alloc(65_536);
    const before = process.memoryUsage.rss();
    let [left, peak] = [200 * MB, before];
    const pull = (controller) => {
      peak = Math.max(peak, process.memoryUsage.rss());
      return (left -= chunk.length) < 0 ? controller.close() : controller.enqueue(Buffer.from(chunk));
    };
    await network.get(`${API}/large`, (route) =>
      route.fulfill({ response: new Response(new ReadableStream({ pull })) }),
    );
    const { bytes } = await (
      await fetch(`${HOOKED_APP}/drain?url=${API}/large`, { headers: network.serverHeaders() })
    ).json();
    expect(bytes).toBe(200 * MB);
    record('MB added by a 200 MB stream', 'worker', (peak - before) / MB);
  });
});

test.describe(() => {
  const fresh = test.extend({ heap: [true, { scope: 'worker' }], serverMocking: 'hook', baseURL: HOOKED_APP });

  for (let n = 1; n <= 500; n++) {
    fresh(`heap ${n}`, async ({ network, request, page }) => {
      await network.get(`${API}/data`, { body: 'x'.repeat(100_000) });
      await request.get(`/relay?url=${API}/data`);
      await page.goto(`${API}/data`);
      if (n !== 100 && n !== 500) return;
      collectGarbage();
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      record('MB of heap', `test ${n}`, (heapUsed + arrayBuffers) / MB);
    });
  }
});
