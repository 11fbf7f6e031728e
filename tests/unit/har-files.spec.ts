import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@playwright/test';
import { strToU8, zipSync } from 'fflate';
import { direct, post } from '../support/direct';

const API = 'https://api.example.test';
const headers = (pairs) => pairs.map(([name, value]) => ({ name, value }));
const entry = (path, response, request = {}) => ({
  request: { method: 'GET', url: API + path, ...request },
  response: { status: 200, ...response },
});
const har = (...entries) => JSON.stringify({ log: { version: '1.2', entries } }, null, 2);

function save(content, name = 'sample.har') {
  writeFileSync(test.info().outputPath(name), content);
  return test.info().outputPath(name);
}

async function replaying(content, options) {
  const session = await direct();
  await session.network.replay(save(content), options);
  return session;
}

const SAMPLE = har(entry('/a', { content: { text: 'Né 🙂\n' } }));
for (const [form, bytes] of Object.entries({
  'a byte-order mark': `\uFEFF${SAMPLE}`,
  CRLF: SAMPLE.replaceAll('\n', '\r\n'),
  'UTF-16LE': Buffer.from(`\uFEFF${SAMPLE}`, 'utf16le'),
  'UTF-16BE': Buffer.from(`\uFEFF${SAMPLE}`, 'utf16le').swap16(),

  'a zip around its folder': zipSync({ '__MACOSX/._x.har': strToU8('junk'), 'folder/x.har': strToU8(SAMPLE) }),
})) {
  test(`reads a file with ${form}`, async () => {
    await using session = await replaying(bytes);
    expect(await session.text(`${API}/a`)).toBe('Né 🙂\n');
  });
}

test('reads the quirks of developer tools and proxies', async () => {
  await using session = await replaying(
    har(
      entry(
        '/h2',
        {
          statusText: '',
          headers: headers([
            [':status', '200'],
            ['Content-Encoding', 'br'],
            ['content-length', '3'],
          ]),
          content: { mimeType: 'text/css', text: 'decoded' },
        },
        { headers: headers([[':path', '/h2']]) },
      ),
      entry('/still-zipped', {
        headers: headers([['content-encoding', 'gzip']]),
        content: { encoding: 'base64', text: gzipSync('zipped').toString('base64') },
      }),
      entry('/firefox', { headers: headers([['Set-Cookie', 'a=1\nb=2']]), content: {} }),
      entry('/safari', {
        headers: headers([['Set-Cookie', 'a=1; Expires=Fri, 01 Jan 2100 00:00:00 GMT, b=2']]),
        content: { size: 0 },
      }),
      entry('/latin', {
        headers: headers([['content-type', 'text/html; charset=iso-8859-1']]),
        content: { text: 'é' },
      }),
      entry('/cached', { content: { text: 'fresh' } }),
      entry('/cached', { status: 304, content: { size: 0 } }),
      entry('/revalidated', { status: 304, content: { text: 'from the cache' } }),
      entry('/failed', { status: 0, content: { size: 0, mimeType: 'x-unknown' }, _error: 'net::ERR_FAILED' }),
      entry('/moved', { status: 301, redirectURL: `${API}/h2` }),
      entry(
        '/form',
        { content: { text: 'by params' } },
        {
          method: 'POST',
          postData: { mimeType: 'application/x-www-form-urlencoded', params: headers([['a', 'x y']]) },
        },
      ),
      { request: { method: 'GET', url: 'data:text/plain,hi' }, response: { status: 200 } },
      { request: { method: 'GET', url: 'wss://api.example.test/live' }, response: { status: 101 } },
    ),
  );
  const { send, text } = session;
  const h2 = await send(`${API}/h2`);
  expect([await h2.text(), h2.headers.get('content-type'), h2.headers.get('content-encoding')]).toEqual([
    'decoded',
    'text/css',
    null,
  ]);
  expect(await text(`${API}/still-zipped`)).toBe('zipped');
  expect((await send(`${API}/firefox`)).headers.getSetCookie()).toEqual(['a=1', 'b=2']);
  expect((await send(`${API}/safari`)).headers.getSetCookie()).toEqual([
    'a=1; Expires=Fri, 01 Jan 2100 00:00:00 GMT',
    'b=2',
  ]);
  expect((await send(`${API}/latin`)).headers.get('content-type')).toBe('text/html; charset=utf-8');
  expect([await text(`${API}/cached`), await text(`${API}/cached`), await text(`${API}/revalidated`)]).toEqual([
    'fresh',
    'fresh',
    'from the cache',
  ]);
  expect(await text(`${API}/failed`)).toBe('aborted');
  expect((await send(`${API}/moved`)).headers.get('location')).toContain(`${API}/h2`);
  expect(await text(`${API}/form`, { method: 'POST', body: new URLSearchParams({ a: 'x y' }) })).toBe('by params');
});

test('replays entries in the order of their times', async () => {
  const at = (second, text) => ({
    startedDateTime: `2024-01-01T00:00:0${second}Z`,
    ...entry('/a', { content: { text } }),
  });
  await using session = await replaying(har(at(2, 'later'), at(1, 'earlier')));
  expect([await session.text(`${API}/a`), await session.text(`${API}/a`)]).toEqual(['earlier', 'later']);
});

for (const [fault, content, cause] of [
  ['nothing in it', '', ': it is empty'],
  ['its end missing', SAMPLE.slice(0, -5), ': it is not valid JSON'],
  ['UTF-16 with no mark', Buffer.from(SAMPLE, 'utf16le'), ': it is neither UTF-8 nor UTF-16 with a byte-order mark'],
  ['a legacy code page', Buffer.from(har(entry('/é', {})), 'latin1'), ': it is neither UTF-8 nor UTF-16'],
  ['no log', '{}', ': log: '],
  [
    'a bad entry',
    har(entry('/a', {}), entry('/b?token=hunter2', { status: 'OK' })),
    `, entry 2 (${API}/b?token=REDACTED): response.status: expected a number`,
  ],
  [
    'false base64',
    har(entry('/a', { content: { encoding: 'base64', text: '{}' } })),
    `, entry 1 (${API}/a): its body is marked as base64, but is not`,
  ],
  [
    'a lost attachment',
    har(entry('/a', { content: { _file: 'gone.txt' } })),
    `, entry 1 (${API}/a): its attachment "gone.txt" is missing`,
  ],
  ['a newer format', JSON.stringify({ log: { _routewrightFormat: 3, entries: [] } }), ': a newer routewright wrote it'],
]) {
  test(`refuses a file with ${fault}, and never records over it`, async () => {
    await using session = await direct();
    const file = save(content);
    for (const mode of ['replay', 'record'])
      await expect(session.network.replay(file, { mode })).rejects.toThrow(file + cause);
    await session.network.dispose();
    expect(readFileSync(file)).toEqual(Buffer.from(content));
  });
}

test("an attachment cannot be outside the HAR's folder", async () => {
  await using session = await direct();
  const outside = save('private', 'outside.txt');
  mkdirSync(test.info().outputPath('inner'));
  symlinkSync(outside, test.info().outputPath('inner/link.txt'));
  for (const name of ['../outside.txt', outside, 'link.txt']) {
    const file = save(har(entry('/a', { content: { _file: name } })), 'inner/sample.har');
    await expect(session.network.replay(file)).rejects.toThrow("is outside the HAR's folder");
  }
});

test('refuses a file, or a zip as unpacked, over the size limit', async () => {
  await using session = await direct();
  const sparse = save('', 'large.har');
  truncateSync(sparse, 501 * 2 ** 20);
  const zip = Buffer.from(zipSync({ 'a.har': randomBytes(2 ** 20) }));
  zip.writeUInt32LE(501 * 2 ** 20, zip.lastIndexOf('PK\x01\x02') + 24);
  for (const file of [sparse, save(zip, 'large.zip')])
    await expect(session.network.replay(file)).rejects.toThrow('limit of 500 MB');
});

test('serves a file of 10,000 entries', async () => {
  await using session = await replaying(
    har(...Array.from({ length: 10_000 }, (_, n) => entry(`/items?n=${n}`, { content: { text: `item ${n}` } }))),
  );
  expect([await session.text(`${API}/items?n=0`), await session.text(`${API}/items?n=9999`)]).toEqual([
    'item 0',
    'item 9999',
  ]);
});

test('a miss fails with the closest entry and what differs, or falls back', async () => {
  const content = har(
    entry('/other', {}),
    entry('/orders?page=1', {}, { method: 'POST', postData: { text: '{"qty":1}' } }),
  );
  const strict = await replaying(content);
  expect(await strict.text(`${API}/orders?page=1&at=5`, post({ qty: 2 }))).toBe('aborted');
  expect(await strict.verdict()).toContain(
    `Closest is entry 2:\n  POST ${API}/orders?page=1\n  query.at differs: expected nothing, received "5"\n  json.qty differs: expected 1, received 2`,
  );

  await using lenient = await direct();
  await lenient.network.route('**', { body: 'beneath' });
  await lenient.network.replay(save(content), { notFound: 'fallback' });
  expect(await lenient.text(`${API}/missing`)).toBe('beneath');
  await expect(lenient.network.replay('no-such.har')).rejects.toThrow(
    'does not exist. Record it by running with ROUTEWRIGHT_RECORD=record',
  );
});

test('record-missing replays what it has, adds the rest and keeps what it does not understand', async () => {
  const kept = { ...entry('/old', { content: { text: 'recorded' } }), _comment: 'kept' };
  const file = save(JSON.stringify({ log: { pages: [{ id: 'p' }], entries: [kept] } }));
  const session = await direct();
  await session.network.route('**', { body: 'live' });
  await session.network.replay(file, { mode: 'record-missing' });
  expect([await session.text(`${API}/old`), await session.text(`${API}/new`)]).toEqual(['recorded', 'live']);
  await session.network.dispose();
  expect(JSON.parse(readFileSync(file, 'utf8')).log).toMatchObject({
    pages: [{ id: 'p' }],
    entries: [{ request: { url: `${API}/new` } }, kept],
  });
});

test('credentials are masked, and the masked recording replays', async () => {
  const file = test.info().outputPath('masked.har');
  const request = (secret) => [
    `${API}/login?api_key=${secret}&tenant=${secret}&page=1`,
    {
      ...post({ user: { password: secret } }),
      headers: { authorization: secret, cookie: `id=${secret}`, 'x-api-key': secret, 'x-tenant': secret },
    },
  ];
  const recording = await direct();
  await recording.network.route('**', {
    json: { jwt: 'hunter2', ok: true },
    headers: { 'set-cookie': 'id=hunter2; HttpOnly', location: '/next#access_token=hunter2' },
  });
  await recording.network.replay(file, {
    mode: 'record',
    redact: { query: ['tenant'], headers: ['X-Tenant'], json: ['user.password', 'jwt'] },
  });
  expect(await recording.text(...request('hunter2'))).toContain('hunter2');
  await recording.network.dispose();
  expect(readFileSync(file, 'utf8')).not.toContain('hunter2');

  await using replay = await direct();
  await replay.network.replay(file);
  const response = await replay.send(...request('another'));
  expect([await response.json(), response.headers.get('set-cookie')]).toEqual([
    { jwt: 'REDACTED', ok: true },
    'id=REDACTED; HttpOnly',
  ]);
});

test('recording again leaves the file as it is when only ignored values changed', async () => {
  const file = test.info().outputPath('steady.har');
  const record = async (at, body) => {
    const session = await direct();
    await session.network.route('**', { body, headers: { date: String(at) } });
    await session.network.replay(file, { mode: 'record', ignore: { query: ['at'] } });
    await session.text(`${API}/a?at=${at}`);
    await session.network.dispose();
    return readFileSync(file, 'utf8');
  };
  expect(await record(1, 'same')).toBe(await record(2, 'same'));
  expect(JSON.parse(await record(3, 'changed')).log.entries).toMatchObject([
    { response: { content: { text: 'changed' } } },
  ]);
});

for (const [oddity, odd, warning] of [
  [
    'a control character in a header',
    entry('/odd', { headers: headers([['Set-Cookie', 'a=\u0001']]) }),
    'its Set-Cookie header is not valid HTTP',
  ],
  [
    'a broken header name',
    entry('/odd', { headers: [...headers([['a=hunter2; expires=10', '00']]), null, { value: 1 }] }),
    'a header is not valid HTTP',
  ],
  [
    'an object as a form value',
    entry('/odd', {}, { method: 'POST', postData: { params: [{ name: 'a', value: {} }] } }),
    'a form field that is not text',
  ],
  ['a relative URL', entry('', {}, { url: '/odd' }), 'is left out: request.url'],
  ['a lost attachment', entry('/odd', { content: { _file: 'gone' } }), 'is left out: its attachment "gone" is missing'],
  ['nothing in it', null, 'entry 1 is left out'],
]) {
  test(`an entry with ${oddity} gets a warning, costs no other, and stays in the file`, async () => {
    const file = save(har(odd, entry('/a', { content: { text: 'good' } })));
    const session = await direct();
    await session.network.route('**', {});
    await session.network.replay(file, { mode: 'record-missing' });
    expect([await session.text(`${API}/a`), await session.text(`${API}/new`)]).toEqual(['good', '']);
    const warnings = await session.warnings();
    expect(warnings).toEqual([expect.stringContaining(warning)]);
    expect(warnings[0]).not.toContain('hunter2');
    expect(JSON.parse(readFileSync(file, 'utf8')).log.entries).toContainEqual(odd);
  });
}

for (const [kind, response, warning] of [
  ['a size', { content: { size: 300 } }, 'without its body'],
  ['a size of -1', { bodySize: 300, content: { size: -1 } }, 'without its body'],
  ['no size', { content: { mimeType: 'image/png' } }, 'without its body'],
  [
    'a length alone',
    { headers: headers([['content-length', '300']]), content: { size: 0, text: '' } },
    'without its body',
  ],
  ['a wire size alone', { bodySize: 300, content: { size: 0 } }, 'without its body'],
  ['a text that was cut', { content: { size: 300, text: 'short' } }, 'with only 5 of its 300 bytes'],
  ['an image as text', { content: { mimeType: 'image/png', text: '\uFFFDPNG' } }, 'as text'],
  ['a body that really is empty', { bodySize: 5, content: { size: 0 } }],
  ['no content', { status: 204 }],
]) {
  test(`an entry with ${kind} ${warning ? 'warns that its body was lost' : 'gets no warning'}`, async () => {
    const session = await replaying(har(entry('/a', response)));
    await session.text(`${API}/a`);
    expect(await session.warnings()).toEqual(warning ? [expect.stringContaining(warning)] : []);
  });
}

test("reads Polly's chunks and unmarked base64, and leaves a list that only looks like chunks", async () => {
  const zipped = gzipSync('{"id":1}');
  const chunks = (encoding) =>
    JSON.stringify([zipped.subarray(0, 7), zipped.subarray(7)].map((chunk) => chunk.toString(encoding)));
  const gzip = headers([['content-encoding', 'gzip']]);
  await using session = await replaying(
    har(
      entry('/0', { headers: gzip, content: { text: chunks('hex') } }),
      entry('/1', { headers: gzip, content: { text: chunks('base64'), encoding: 'base64' } }),
      entry('/2', { content: { text: '["6869"]', _isBinary: true } }),
      entry('/3', { status: 999, content: { text: 'aGk=', size: 2, mimeType: 'image/gif' } }),
      entry('/4', { headers: gzip, content: { text: '["6869"]' } }),
    ),
  );
  const texts = await Promise.all([0, 1, 2, 3, 4].map((n) => session.text(`${API}/${n}`)));
  expect(texts).toEqual(['{"id":1}', '{"id":1}', 'hi', 'hi', '["6869"]']);
});

test('what is recorded under the origins option is stored under the recorded origin', async () => {
  const file = test.info().outputPath('moved.har');
  const session = await direct();
  await session.network.route('**', { status: 302, headers: { location: 'http://local.test:3000/b' } });
  await session.network.replay(file, { mode: 'record', origins: { [API]: 'http://local.test:3000' } });
  await session.text('http://local.test:3000/a');
  await expect(session.network.replay(file, { origins: { [API]: 'local.test/a' } })).rejects.toThrow(
    'origins with no path',
  );
  await session.network.dispose();
  expect(JSON.parse(readFileSync(file, 'utf8')).log.entries).toMatchObject([
    { request: { url: `${API}/a` }, response: { redirectURL: `${API}/b` } },
  ]);
});
