import { writeFileSync } from 'node:fs';
import { http, HttpResponse } from 'msw';
import { modifyRequest } from 'routewright';
import { expect, test } from '../../support/fixtures';

async function upload(page, file, url, { raw = false } = {}) {
  await page.goto('/');
  await page.setContent('<input type="file">');
  await page.locator('input').setInputFiles(file);
  return page.evaluate(
    async (args) => {
      const [picked] = document.querySelector('input').files;
      const form = new FormData();
      form.append('title', 'Notes');
      form.append('file', picked);
      return (await fetch(args.url, { method: 'POST', body: args.raw ? picked : form })).text();
    },
    { url, raw },
  );
}

function onDisk(testInfo) {
  writeFileSync(testInfo.outputPath('notes.txt'), 'from disk');
  return testInfo.outputPath('notes.txt');
}

test('gives the fields and bytes of an in-memory file, even an empty one', async ({ network, page }) => {
  const mock = await network.post('/upload', { json: {} });
  for (const buffer of [Buffer.from([0, 1, 255]), Buffer.alloc(0)]) {
    await upload(page, { name: 'a.bin', mimeType: 'image/png', buffer }, '/upload');
    const file = mock.lastRequest.formData().get('file');
    expect([file.name, file.type, Buffer.from(await file.arrayBuffer())]).toEqual(['a.bin', 'image/png', buffer]);
    await expect(mock).toHaveBeenRequestedWith({ form: { title: 'Notes', file: { buffer } } }, { times: 1 });
  }
});

test(
  'says when the browser withheld the bytes of a file from disk',
  { tag: '@browser-withholds' },
  async ({ network, page }, testInfo) => {
    const mock = await network.post({ url: '/upload', form: { title: 'Notes', file: 'notes.txt' } }, { json: {} });
    await upload(page, onDisk(testInfo), '/upload');

    expect(mock.lastRequest.bodyState()).toBe('withheld');
    await expect(mock.lastRequest.formData().get('file').text()).rejects.toThrow('withheld by the browser');
    for (const match of [{ form: { file: { text: '' } } }, { body: /disk/ }]) {
      await expect(expect(mock).toHaveBeenRequestedWith(match, { timeout: 1 })).rejects.toThrow(
        'withheld by the browser',
      );
    }
  },
);

test(
  'never forwards a hollow body, and lets the browser send the whole one',
  { tag: '@browser-withholds' },
  async ({ network, page, serve }, testInfo) => {
    const real = await serve();
    const refusals = [];
    await network.post(`${real.url}/upload`, modifyRequest({ headers: { 'x-added': '1' } }));
    await network.post(`${real.url}/upload`, async (route) => {
      for (const send of [() => route.fetch(), () => route.next()])
        refusals.push(await send().catch((error) => error.message));
      await route.fallback();
    });
    await upload(page, onDisk(testInfo), `${real.url}/upload`);

    expect(refusals).toEqual([
      expect.stringContaining('withheld by the browser'),
      expect.stringContaining('withheld by the browser'),
    ]);
    expect(real.requests.map(({ body, headers }) => [body.includes('from disk'), headers['x-added']])).toEqual([
      [true, '1'],
    ]);
  },
);

test('a file from disk that is the whole body is not withheld', async ({ network, page }, testInfo) => {
  await network.post('/upload', (route, request) => route.fulfill({ body: request.postDataBuffer() }));
  expect(await upload(page, onDisk(testInfo), '/upload', { raw: true })).toBe('from disk');
});

test('a POST with no body is not taken for a withheld one', async ({ network, send, serve }) => {
  const real = await serve();
  await network.post(`${real.url}/ping`, async (route) => route.fulfill({ response: await route.fetch() }));
  expect((await send(`${real.url}/ping`, { method: 'POST', headers: { 'content-type': 'text/plain' } })).text).toBe(
    'real',
  );
});

test('an MSW resolver reads the fields beside a withheld file', async ({ network, page }, testInfo) => {
  await network.use(
    http.post('/upload', async ({ request }) => HttpResponse.text((await request.formData()).get('title'))),
  );
  expect(await upload(page, onDisk(testInfo), '/upload')).toBe('Notes');
});

test.describe('a file from disk that is the whole body', { tag: '@chromium' }, () => {
  async function sendPicked(page, testInfo, real) {
    await page.goto(real.url);
    await page.setContent('<input type="file">');
    await page.locator('input').setInputFiles(onDisk(testInfo));
    await page.evaluate(async () => {
      const [file] = document.querySelector('input').files;
      for (const [path, body] of [['/file', file], ['/nothing']]) {
        const xhr = new XMLHttpRequest();
        xhr.open('PUT', path);
        await new Promise((resolve) => Object.assign(xhr, { onloadend: resolve }).send(body));
      }
    });
  }

  for (const [title, url] of [['with no mock'], ['beside a mock', '**/other'], ['under a mock', '**/{file,nothing}']]) {
    test(`is not taken for none, nor none for it, ${title}`, async ({ network, page, serve }, testInfo) => {
      if (url) await network.put(url, {});
      await sendPicked(page, testInfo, await serve());
      await expect(
        expect(network).not.toHaveRequested({ url: '**/file', body: /disk/ }, { within: 0 }),
      ).rejects.toThrow(/withheld|Received: 1/);
      await expect(network).not.toHaveRequested({ url: '**/nothing', body: /disk/ }, { within: 0 });
    });
  }

  test('is relayed whole or not at all', async ({ network, page, serve, networkDriver }, testInfo) => {
    const real = await serve();
    await network.put('**', (route) =>
      route.next().then(
        (response) => route.fulfill({ response }),
        () => route.abort(),
      ),
    );
    await sendPicked(page, testInfo, real);
    const stored = real.requests.slice(1).map(({ url, body }) => `${url} ${body}`);
    expect(stored).toEqual([...(networkDriver === 'proxy' ? ['/file from disk'] : []), '/nothing ']);
  });
});
