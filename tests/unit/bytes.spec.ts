import { readFileSync, writeFileSync } from 'node:fs';
import zlib from 'node:zlib';
import { defineEndpoint, expect, modifyJson, sse } from 'routewright';
import { z } from 'zod';
import { direct, outcomeOf } from '../support/direct';
import { test } from '../support/fixtures';

const API = 'https://api.example.test';
const [A, B] = ['9007199254740992', '9007199254740993'];

for (const [title, text, edit, expected] of [
  ['leaves an untouched text as it was', `{ "id": ${B},\n "n": 1.0 }`, () => {}],
  [
    'keeps the digits beside an edit',
    `{"id":${B},"n":1.50,"e":1e400,"s":"\\u00e9","v":1}`,
    (json) => ({ ...json, v: 2 }),
    `{"id":${B},"n":1.50,"e":1e400,"s":"\\u00e9","v":2}`,
  ],
  [
    'keeps the order of keys that look like numbers',
    '{"2":0,"1":0}',
    (json) => Object.assign(json, { 1: 1 }),
    '{"2":0,"1":1}',
  ],
  ['follows objects that move', `[{"id":${A}},{"id":${B}}]`, (json) => json.toReversed(), `[{"id":${B}},{"id":${A}}]`],
  [
    'follows copies that move',
    `[{"id":${A},"a":1},{"id":${B},"a":2}]`,
    (json) => json.slice(1).map((one) => ({ ...one, b: 0 })),
    `[{"id":${B},"a":2,"b":0}]`,
  ],
  ['follows an id into another field', `{"user":{"id":${B}}}`, (json) => ({ owner: json.user.id }), `{"owner":${B}}`],
  [
    'gives ordinary numbers, and takes a bigint',
    `{"id":${B}}`,
    (json) => ({ type: typeof json.id, id: 2n ** 64n }),
    '{"type":"number","id":18446744073709551616}',
  ],
]) {
  test(`modifyJson ${title}`, async () => {
    await using session = await direct();
    await session.network.route('**', { body: text });
    await session.network.route('**', modifyJson(edit));
    expect(await session.text(API)).toBe(expected ?? text);
  });
}

test('modifyJson refuses to guess which of two neighbouring ids a list has kept', async () => {
  const session = await direct();
  await session.network.route('**', { body: `[${B},${A}]` });
  await session.network.route(
    '**/kept',
    modifyJson((ids) => [...ids, 1]),
  );
  await session.network.route(
    '**/moved',
    modifyJson((ids) => ids.slice(1)),
  );
  expect(await session.text(`${API}/kept`)).toBe(`[${B},${A},1]`);
  await session.text(`${API}/moved`).catch(() => {});
  await expect(session.network.dispose()).rejects.toThrow(`cannot tell ${B} from ${A}`);
});

test('a form is read as it was made, whatever its names hold', async () => {
  await using session = await direct();
  const form = new FormData();
  for (const name of ['a; filename=b', 'c"d', 'e\\f', ' g ']) {
    form.append(name, 'text');
    form.append('file', new Blob(['bytes']), name);
  }
  const sent = new Response(form);
  const headers = { 'content-type': sent.headers.get('content-type') };
  const mock = await session.network.route('**', {});
  await session.text(API, { method: 'POST', headers, body: Buffer.from(await sent.arrayBuffer()) });
  const namesIn = (entries) => [...entries].map(([name, value]) => [name, value.name ?? value]);
  expect(namesIn(mock.lastRequest.formData())).toEqual(namesIn(form));
});

test('a bigint goes into a reply, an event and an override as its digits', async () => {
  await using session = await direct();
  const json = { id: BigInt(B) };
  await session.network.route('**/reply', { json });
  await session.network.route('**/events', sse([{ data: json }]));
  await session.network.route('**/echo', (route, request) => route.fulfill({ body: request.postData() }));
  await session.network.route('**/echo', (route) => route.fallback({ postData: json }));
  for (const path of ['/reply', '/events', '/echo']) expect(await session.text(API + path)).toContain(`{"id":${B}}`);
});

/** Records the answers of an echoing mock to `requests`, and gives a session that replays them. */
async function recordEchoes(requests, options = {}) {
  const file = test.info().outputPath('a.har');
  const recording = await direct();
  await recording.network.route('**', (route, request) =>
    route.fulfill({ body: request.postData() ?? String(request.query().get('key')?.length) }),
  );
  await recording.network.replay(file, { mode: 'record', ...options });
  for (const [path, init] of requests) await recording.text(API + path, init);
  await recording.network.dispose();
  const session = await direct();
  await session.network.replay(file);
  return { ...session, file: readFileSync(file, 'utf8') };
}

test('replay tells neighbouring ids apart, compressed or not, and redact leaves them whole', async () => {
  const ask = (id) => ['/', { method: 'POST', body: `{"id":${id},"pin":1}` }];
  const zipped = (id) => [
    '/',
    { method: 'POST', body: zlib.gzipSync(ask(id)[1].body), headers: { 'content-encoding': 'gzip' } },
  ];
  await using session = await recordEchoes([ask(A), zipped(B)], { redact: { json: ['pin'] } });
  expect([await session.text(API, ask(B)[1]), await session.text(API, zipped(A)[1])]).toEqual(
    [B, A].map((id) => `{"id":${id},"pin":"REDACTED"}`),
  );
});

test('a masked ?key= tells requests apart, and misses for another', async () => {
  const session = await recordEchoes([['/?key=colour'], ['/?key=fontsize']]);
  expect(session.file).not.toMatch(/colour|fontsize/);
  const texts = [];
  for (const key of ['fontsize', 'colour', 'other']) texts.push(await session.text(`${API}/?key=${key}`));
  expect(texts).toEqual(['8', '6', 'aborted']);
  expect(await session.verdict()).toContain('the masked key in its query differs');
});

test('a ?key= that is a credential matches any other', async () => {
  const session = await recordEchoes([['/long?key=AIzaSy0123456789abcdefghij'], ['/short?key=hunter2']]);
  expect([await session.text(`${API}/long?key=dummy`), await session.text(`${API}/short?key=dummy`)]).toEqual([
    '26',
    '7',
  ]);
  expect(await session.warnings()).toEqual([expect.stringContaining('was recorded with another key')]);
});

test('a compressed request is decoded for handlers, and one over the limit is refused', async () => {
  await using session = await direct();
  const mock = await session.network.route('**', {});
  const send = (body) => session.text(API, { method: 'POST', body, headers: { 'content-encoding': 'gzip' } });
  await send(zlib.gzipSync('{"a":1}'));
  expect([mock.lastRequest.postDataJSON(), mock.lastRequest.postDataBuffer()]).toEqual([
    { a: 1 },
    zlib.gzipSync('{"a":1}'),
  ]);
  await send(Buffer.concat(Array(2000).fill(zlib.gzipSync(Buffer.alloc(2 ** 22)))));
  expect(() => mock.lastRequest.postData()).toThrow('over the limit of 256 MB once decoded');
  expect(await outcomeOf(expect(mock).not.toHaveBeenRequestedWith({ body: /x/ }, { within: 0 }))).toContain(
    'over the limit',
  );
});

test('an encoding that cannot be undone keeps its header, or is an error that names it', async ({ serve }) => {
  const real = await serve((_request, response) => response.setHeader('content-encoding', 'compress').end('packed'));
  const session = await direct();
  await session.network.route('**/relayed', async (route) => route.fulfill({ response: await route.next() }));
  await session.network.route(
    '**/edited',
    modifyJson(() => {}),
  );
  expect((await session.send(`${real.url}/relayed`)).headers.get('content-encoding')).toBe('compress');
  await session.text(`${real.url}/edited`);
  expect(await session.verdict()).toContain('encoded as "compress"');
});

test('an open response is decoded as it comes', async ({ serve }) => {
  const real = await serve((_request, response) => {
    const deflate = zlib.createDeflateRaw({ flush: zlib.constants.Z_SYNC_FLUSH });
    deflate.pipe(response.writeHead(999, { 'content-encoding': 'deflate' }));
    deflate.write('first');
  });
  await using session = await direct();
  await session.network.route('**', async (route) => {
    const { body, status } = await route.next();
    await route.fulfill({ body: `${status} ${Buffer.from((await body.getReader().read()).value)}` });
  });
  expect(await session.text(real.url)).toBe('999 first');
});

test('a file, a whole recording and recorded parts all give the range that is asked for', async () => {
  const path = test.info().outputPath('a.txt');
  writeFileSync(path, 'abcdefgh');
  const har = test.info().outputPath('a.har');
  const ask = async (session, name, range) => {
    const response = await session.send(`${API}/${name}`, { headers: range ? { range: `bytes=${range}` } : {} });
    return `${response.status} ${response.headers.get('content-range')} ${await response.text()}`;
  };
  const live = await direct();
  await live.network.route('**', { path });
  await live.network.replay(har, { mode: 'record' });
  await ask(live, 'whole');
  for (const range of ['0-3', '4-7']) await ask(live, 'parts', range);
  await live.network.dispose();

  await using session = await direct();
  await session.network.replay(har);
  await session.network.route('**/file', { path });
  for (const name of ['file', 'whole', 'parts']) {
    const answers = [];
    for (const range of ['4-7', '2-5', '-1', '6-99', undefined]) answers.push(await ask(session, name, range));
    expect(answers, name).toEqual([
      '206 bytes 4-7/8 efgh',
      '206 bytes 2-5/8 cdef',
      '206 bytes 7-7/8 h',
      '206 bytes 6-7/8 gh',
      '200 null abcdefgh',
    ]);
  }
  expect(await ask(session, 'file', '8-')).toBe('416 bytes */8 ');
});

test('an endpoint does not check a reply that has no body', async () => {
  const session = await direct();
  await session.network.route(defineEndpoint({ method: 'GET', url: `${API}/`, response: z.object({}) }), {
    status: 202,
  });
  await session.text(API);
  expect(await session.verdict()).toBe('passed');
});

test('credentials are dropped from the hop of a redirect, and not from a new request to its target', async ({
  serve,
}) => {
  const real = await serve();
  await using session = await direct();
  await session.network.route(`${API}/`, { status: 302, headers: { location: real.url } });
  await session.text(API, { headers: { authorization: 'first' }, redirect: 'follow' });
  await session.text(API, { headers: { authorization: 'first' } });
  await session.text(real.url, { headers: { authorization: 'mine' } });
  expect(real.requests.map(({ headers }) => headers.authorization)).toEqual([undefined, 'mine']);
});
