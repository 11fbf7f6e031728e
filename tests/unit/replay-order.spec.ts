import { copyFileSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { expect, test as base } from '@playwright/test';
import { direct, post, warningsOf } from '../support/direct';
import { startServer } from '../support/serve';

const test = base.extend({
  // oxlint-disable-next-line no-empty-pattern
  file: ({}, use, info) => use(info.outputPath('a.har')),

  /** A list that POST adds to, also by GraphQL. */
  // oxlint-disable-next-line no-empty-pattern
  async real({}, use) {
    const items = [];
    const real = await startServer(async ({ method, url, socket }, response, body) => {
      if (url === '/drops' && real.isDown) return socket.destroy();
      if (url.startsWith('/orders/') || (method === 'POST' && url !== '/items')) return response.end(url);
      if (method === 'POST' && !String(body).includes('query List')) items.push(/\b[A-Z]\b/.exec(body)[0]);
      await real.beforeAnswer?.(method);
      response.end(items.join(''));
    });
    await use(real);
    await real.close();
  },

  /** Sends the steps under a replay. A letter adds that item, `?` reads the list, and a path is read or posted to. Gives the reads, the warnings and the verdict. */
  play: ({ file, real }, use) =>
    use(async (steps, options, { read = {}, write = (item) => ({ item }) } = {}) => {
      const { network, text, verdict } = await direct();
      await network.replay(file, options);
      const reads = [];
      for (const step of steps) {
        if (step === '?') reads.push(await text(`${real.url}/items`, read));
        else if (step.startsWith('POST ')) await text(real.url + step.slice(5), post({}));
        else if (step.startsWith('/')) reads.push(await text(real.url + step));
        else await text(`${real.url}/items`, post(write(step)));
      }
      let ending;
      const warnings = await warningsOf(async () => (ending = await verdict()));
      return { reads, warnings, verdict: ending };
    }),
});

const RECORD = { mode: 'record' };
const quietly = (...reads) => ({ reads, warnings: [], verdict: 'passed' });
const entriesIn = (file) => JSON.parse(readFileSync(file, 'utf8')).log.entries;
const save = (file, entries) => writeFileSync(file, JSON.stringify({ log: { entries } }));
const unmarked = (entry) => Object.fromEntries(Object.entries(entry).filter(([key]) => !key.startsWith('_')));

test('a read gets what was recorded after the same writes, however often it is repeated', async ({ play }) => {
  await play('??A?B??', RECORD);
  expect(await play('???A???B?')).toEqual(quietly('', '', '', 'A', 'A', 'A', 'AB'));
  expect(await play('AB?')).toEqual(quietly('AB'));
  expect(await play('BA?')).toEqual(quietly('AB'));
  expect((await play('?A?', { order: 'count' })).reads).toEqual(['', '']);
});

test('an app that forgets to save does not see the saved item', async ({ play }) => {
  await play(['?', 'POST /analytics', 'A', '?'], RECORD);
  expect(await play(['?', 'POST /analytics', '?', '?'])).toEqual(quietly('', '', ''));
});

for (const path of ['/analytics', '/v1/track', '/api/events', '/e']) {
  test(`a write to ${path} that changed nothing does not count`, async ({ play }) => {
    const noise = `POST ${path}`;
    await play([noise, '?', noise, 'A', noise, '?', '/orders/1'], RECORD);
    expect(await play(['/orders/1', '?', 'A', '?'])).toEqual(quietly('/orders/1', '', 'A'));
    expect(await play([noise, noise, noise, noise, '?', '?'])).toEqual(quietly('', ''));
  });
}

test('a first answer waits for a write to another path if it shows what that sent', async () => {
  const file = test.info().outputPath('a.har');
  const recording = await direct();
  await recording.network.route('**', { json: ['Saw'] });
  await recording.network.replay(file, RECORD);
  await recording.text('https://api.example.test/add', post({ item: 'Saw' }));
  await recording.text('https://api.example.test/cart');
  await recording.network.dispose();
  const { network, text, verdict } = await direct();
  await network.replay(file);
  await text('https://api.example.test/cart');
  expect(await verdict()).toContain('was recorded after POST https://api.example.test/add');
});

test('a write of any name does not count once the recording shows that it changed nothing', async ({ play }) => {
  await play(['?', 'POST /presence', '?', 'POST /presence', 'A', '?'], RECORD);
  expect(await play('A?')).toEqual(quietly('A'));
});

test('ten times the writes and reads make ten times the file', async ({ play, file }) => {
  const sizes = [];
  for (const rounds of [10, 100]) {
    rmSync(file, { force: true });
    const steps = Array.from({ length: rounds }, (_, n) => [`POST /notes/${n}`, '/orders/1']);
    await play(steps.flat(), RECORD);
    sizes.push(statSync(file).size);
  }
  expect(sizes[1] / sizes[0]).toBeLessThan(10.5);
});

test.describe('a file of format 1', () => {
  const API = 'https://api.example.test';
  const open = async (name) => {
    const session = await direct();
    await session.network.replay(name);
    const add = (item) => session.text(`${API}/items`, post({ item }));
    return { ...session, add, list: () => session.text(`${API}/items`) };
  };
  const sample = (name) => `${__dirname}/../e2e/recordings/format-1-${name}.har`;

  async function expectWhole(name) {
    const { add, list, text, warnings } = await open(name);
    const reads = [await list(), await list()];
    for (const item of 'AAB') reads.push(await add(item), await list());
    for (const key of ['fontsize', 'colour']) reads.push(await text(`${API}/flags?key=${key}`));
    for (const password of ['fixture', 'wrong']) reads.push(await text(`${API}/login`, post({ password })));
    expect(reads).toEqual(['', '', 'A', 'A', 'AA', 'AA', 'AAB', 'AAB', '8', '6', 'in', 'out']);
    expect([await text(`${API}/analytics`, post({})), await warnings()]).toEqual(['', []]);
  }

  test('follows its write marks', () => expectWhole(sample('writes')));

  test('stays whole when more is recorded into it', async ({ play, file }) => {
    copyFileSync(sample('writes'), file);
    await play('A?', RECORD);
    await expectWhole(file);
  });

  test('serves a read that tests with different writes shared', async () => {
    for (const item of 'AB') {
      const { add, text, warnings } = await open(sample('shared'));
      expect([await add(item), await text(`${API}/config`), await warnings()]).toEqual([item, 'config', []]);
    }
  });
});

test('a GraphQL query is a read, and a mutation a write', async ({ play }) => {
  const query = 'query List { items } mutation Add { add }';
  const graphql = {
    read: post({ query, operationName: 'List' }),
    write: (item) => ({ query: 'mutation ($item: String) { add }', variables: { item } }),
  };
  await play('??A?', RECORD, graphql);
  expect(await play('?A??', {}, graphql)).toEqual(quietly('', 'A', 'A'));
});

test('a read is never answered from after a write that has not been sent, and from before one only with a warning', async ({
  play,
}) => {
  await play('A?B', RECORD);
  expect((await play('?')).verdict).toMatch(
    /Entry \d is for it, but was recorded after POST \S+\/items as in entry \d, which has not been sent yet/,
  );
  expect((await play('B?')).reads).toEqual(['aborted']);
  expect(await play('AB?')).toMatchObject({
    reads: ['A'],
    warnings: [expect.stringMatching(/after POST .*, though it was recorded before/)],
  });
});

test('a read that overlaps a write is placed by whether its answer has changed', async ({ play, real, file }) => {
  const { network, text } = await direct();
  await network.replay(file, RECORD);
  await text(`${real.url}/items`);
  real.beforeAnswer = (method) => method === 'POST' && text(`${real.url}/items`);
  await text(`${real.url}/items`, post({ item: 'A' }));
  await network.dispose();
  expect(await play('??A?')).toEqual(quietly('', '', 'A'));
});

test('the marks are the same in every recording, and one with no write has no steps', async ({ play, file }) => {
  await play(['/orders/1', '?'], RECORD);
  expect(readFileSync(file, 'utf8')).not.toContain('"step"');
  await play(['/orders/1', 'A', '/orders/1'], RECORD);
  const marks = () => entriesIn(file).map((entry) => entry._routewrightBy);
  const first = marks();
  await play(['/orders/1', 'A', '/orders/1'], RECORD);
  expect(marks()).toEqual(first);
});

test('tests that write different things share a read whose answer is the same', async ({ play }) => {
  for (const item of 'AB') await play([item, '/orders/1'], RECORD);
  for (const item of 'AB') expect(await play([item, '/orders/1'])).toEqual(quietly('/orders/1'));
});

test('what is recorded after a write that the file answered gets a warning', async ({ play }) => {
  await play('A', RECORD);
  expect((await play('A?', { mode: 'record-missing' })).warnings).toEqual([
    expect.stringContaining('the real server has not had that'),
  ]);
});

test('a file that cannot tell says so, and replays by count as before', async ({ play, file }) => {
  await play('?A?', RECORD);
  save(file, entriesIn(file).map(unmarked));
  await expect(play('?', { order: 'writes' })).rejects.toThrow(
    /cannot be replayed with order: 'writes', as it does not say which reads came before/,
  );
  expect(await play('?A?', {})).toEqual(quietly('', 'A'));
});

test("another tool's file tells by its times", async ({ play, file }) => {
  await play('?A?', RECORD);
  const [before, after, write] = entriesIn(file).map(unmarked);
  const at = (entry, second) => ({ ...entry, startedDateTime: `2024-05-01T10:00:0${second}.000Z` });
  save(file, [at(after, 5), at(before, 1), { ...at(write, 2), time: 2000 }, at(before, 3)]);
  expect(await play('??A?')).toEqual(quietly('', '', 'A'));
});

test('ignore.path makes one request of those that a glob matches, in the order of the recording', async ({
  play,
  file,
}) => {
  const ignore = { path: ['/orders/:id'] };
  await play(['/orders/9', '/orders/10', '/orders/9/lines'], { ...RECORD, ignore });
  await play('?', RECORD);
  expect(await play(['/orders/x', '/orders/y'], { ignore })).toEqual(quietly('/orders/9', '/orders/10'));
  expect((await play(['/orders/x/lines'], { ignore })).verdict).toContain('has no entry');
  await play(['/orders/11'], { ...RECORD, ignore });
  expect(entriesIn(file).map(({ request }) => new URL(request.url).pathname)).toEqual([
    '/items',
    '/orders/9/lines',
    '/orders/11',
  ]);
  await expect(play('', { ignore: { path: ['orders/:id'] } })).rejects.toThrow("paths such as '/orders/:id'");
});

test("a connection that drops while recording is the app's to handle, and is not recorded", async ({ play, real }) => {
  real.isDown = true;
  expect(await play(['/drops'], RECORD)).toEqual({
    ...quietly('aborted'),
    warnings: [expect.stringContaining('never got an answer')],
  });
  real.beforeAnswer = () => (real.isDown = false);
  expect(await play(['/drops', '?', '/drops'], RECORD)).toEqual(quietly('aborted', '', ''));
  expect(await play(['/drops'], {})).toEqual(quietly(''));
});

test.describe("another tool's", () => {
  const URL = 'https://api.example.test/data';
  const replay = async (file, entry, init) => {
    save(file, [
      {
        request: { method: init?.method ?? 'GET', url: URL, ...entry.request },
        response: { status: 200, ...entry.response },
      },
    ]);
    const { network, text, warnings } = await direct();
    await network.replay(file, { notFound: 'fallback' });
    return [await text(URL, init), await warnings()];
  };

  test('JSON that was saved as fields matches that JSON, and no other', async ({ file }) => {
    const params = [
      ['at', { x: 1 }],
      ['n', 2],
      ['tags', 'a'],
      ['tags', 'b'],
      ['one', 'c'],
    ].map(([name, value]) => ({ name, value }));
    const entry = {
      request: { postData: { mimeType: 'application/json', params } },
      response: { content: { text: 'ok' } },
    };
    const json = { n: 2, at: { x: 1 }, tags: ['a', 'b'], one: ['c'], none: [] };
    expect(await replay(file, entry, post(json))).toEqual(['ok', []]);
    for (const change of [{ n: '2' }, { tags: ['b', 'a'] }, { at: {} }])
      expect((await replay(file, entry, post({ ...json, ...change })))[0]).toBe('aborted');
  });

  const header = (name, value) => ({ headers: [{ name, value }] });
  for (const [counts, text, response] of [
    ['its base64', 'hello, world', { content: { text: btoa('hello, world'), encoding: 'base64', size: 16 } }],
    ['its head too', 'hello', { headersSize: 200, content: { text: 'hello', size: 205 } }],
    [
      'more than its stated length',
      'hello',
      { ...header('content-length', '5'), content: { text: 'hello', size: 300 } },
    ],
    [
      'its compressed bytes',
      'hello',
      { ...header('content-encoding', 'gzip'), bodySize: 25, content: { text: 'hello', size: 25 } },
    ],
    ['the compressed bytes of nothing', '', { ...header('content-encoding', 'gzip'), content: { text: '', size: 20 } }],
    ['its JSON with more spaces', '{"a":1}', { content: { text: '{"a":1}', size: 40 } }],
  ]) {
    test(`size that counts ${counts} gets no warning`, async ({ file }) => {
      expect(await replay(file, { response })).toEqual([text, []]);
    });
  }
});
