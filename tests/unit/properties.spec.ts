import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, test } from '@playwright/test';
import fc from 'fast-check';
import { createNetwork } from 'routewright';
import { direct } from '../support/direct';

const API = 'https://api.example.test';
const seed = Number(process.env.SEED ?? 20_240_229);
const check = (numRuns, ...args) => fc.assert(fc.asyncProperty(...args), { seed, numRuns });

test('the router agrees with a simple model, in any order of registering, disposing and requesting', async () => {
  const path = fc.constantFrom('a', 'b', 'c');
  const step = fc.oneof(
    fc.record({
      do: fc.constant('mock'),
      path: fc.constantFrom('a', 'b', '*'),
      answer: fc.constantFrom('fulfill', 'fallback', 'rewrite', 'wrap', 'abort'),
      to: path,
      times: fc.constantFrom(undefined, 1, 2),
    }),
    fc.record({ do: fc.constant('dispose'), index: fc.nat() }),
    fc.record({ do: fc.constant('request'), path }),
  );
  const handlers = {
    fulfill: ({ id }) => ({ body: `${id}` }),
    abort: () => ({ abort: 'failed' }),
    fallback: () => (route) => route.fallback(),
    rewrite:
      ({ to }) =>
      (route) =>
        route.fallback({ url: `${API}/${to}` }),
    wrap:
      ({ id }) =>
      async (route) =>
        route.fulfill({ body: `${id}(${await (await route.next()).text()})` }),
  };
  const predict = ([mock, ...beneath], asked) => {
    if (!mock) return 'floor';
    if (mock.disposed || mock.calls === mock.times || ![asked, '*'].includes(mock.path)) return predict(beneath, asked);
    mock.calls++;
    if (mock.answer === 'fulfill') return `${mock.id}`;
    const below = mock.answer === 'abort' ? 'aborted' : predict(beneath, mock.answer === 'rewrite' ? mock.to : asked);
    return mock.answer === 'wrap' && below !== 'aborted' ? `${mock.id}(${below})` : below;
  };

  await check(150, fc.array(step, { minLength: 5, maxLength: 30, size: 'max' }), async (steps) => {
    await using session = await direct();
    await session.network.route('**', { body: 'floor' });
    const model = [];
    for (const [id, action] of steps.entries()) {
      if (action.do === 'mock') {
        const handle = await session.network.get(`${API}/${action.path}`, handlers[action.answer]({ id, ...action }), {
          times: action.times,
        });
        model.unshift({ ...action, id, handle, calls: 0 });
      } else if (action.do === 'request') {
        expect(await session.text(`${API}/${action.path}`)).toBe(predict(model, action.path));
      } else if (model.length > 0) {
        await Object.assign(model[action.index % model.length], { disposed: true }).handle.dispose();
      }
    }
    expect(model.map(({ handle }) => handle.requests.length)).toEqual(model.map(({ calls }) => calls));
  });
});

test('any text is a glob that works, or is refused as an invalid one', async () => {
  await using session = await direct({ baseURL: API });
  await session.network.route('**', {});
  await session.text(`${API}/a/b?c=%`);
  const piece = fc.oneof(
    fc.constantFrom(...'*{},\\/?:%#[]. é', '**', '://', 'http', ':id', '\ud800'),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const outcomeOf = (glob) => {
    try {
      return `${session.network.requests(glob).length} matched`;
    } catch (error) {
      return error.message;
    }
  };
  const globs = fc.sample(fc.array(piece, { maxLength: 10 }), { seed, numRuns: 3000 }).map((pieces) => pieces.join(''));
  expect(globs.filter((glob) => !/^(Invalid glob|[01] matched$)/.test(outcomeOf(glob)))).toEqual([]);
  expect(new Set(globs.map((glob) => outcomeOf(glob).slice(0, 9)))).toEqual(
    new Set(['Invalid g', '0 matched', '1 matched']),
  );
});

test('the proxy answers or hangs up on any input, and goes on serving', async () => {
  await using session = await direct();
  await using next = await createNetwork({ serverMocking: 'next-testmode' });
  for (const network of [session.network, next]) await network.route('**', { body: 'mocked' });
  const { port, pathname } = new URL(session.prefix);
  const testData = next.serverHeaders()['next-test-data'];
  const junk = fc.string({ maxLength: 12 });
  const target = fc
    .tuple(
      fc.constantFrom('/', pathname),
      fc.constantFrom('', 'hello', 'report/', `${API}/`, 'ftp://', 'https://['),
      junk,
    )
    .map((parts) => parts.join(''));
  const header = fc.tuple(
    fc.constantFrom('x-routewright-hook', 'x-routewright-detail', 'expect', 'content-type', 'transfer-encoding'),
    fc.oneof(junk, fc.constantFrom('interim', '100-continue', 'e30=', 'chunked')),
  );
  const loose = (arbitrary) => fc.oneof(arbitrary, fc.jsonValue({ maxDepth: 1 }));
  const message = fc.record({
    url: loose(junk.map((path) => `${API}/${path}`)),
    method: loose(fc.constant('GET')),
    headers: loose(fc.array(fc.tuple(junk, junk))),
    body: loose(junk),
  });
  const body = fc.oneof(
    junk,
    message.map((request) => JSON.stringify({ testData, request })),
  );

  await check(
    500,
    fc.oneof(fc.constant('/'), target),
    fc.array(header, { maxLength: 3 }),
    body,
    async (path, headers, text) => {
      const lines = [
        `POST ${path} HTTP/1.1`,
        'host: proxy',
        'connection: close',
        `content-length: ${Buffer.byteLength(text)}`,
        ...headers.map((pair) => pair.join(': ')),
      ];
      const socket = connect(Number(port), '127.0.0.1').on('error', () => {});
      let answer = '';
      socket.on('data', (chunk) => (answer += chunk)).write(`${lines.join('\r\n')}\r\n\r\n${text}`);
      await new Promise((resolve) => socket.on('close', resolve));
      expect(answer).toMatch(/^(HTTP\/1.1 [124]\d\d |$)/);
    },
  );
  expect(await session.text(`${API}/after`)).toBe('mocked');
});

test('any HAR replays, or is refused by an error that names the file', async () => {
  const file = test.info().outputPath('generated.har');
  const odd = (arbitrary) =>
    fc.oneof({ arbitrary, weight: 12 }, { arbitrary: fc.jsonValue({ maxDepth: 1 }), weight: 1 });
  const text = fc.string({ unit: 'binary', maxLength: 6 });
  const headers = fc.array(
    fc.record({
      name: odd(
        fc.constantFrom('set-cookie', 'content-encoding', 'content-length', 'content-type', ':status', 'location'),
      ),
      value: odd(text),
    }),
    { maxLength: 3 },
  );
  const content = fc.record(
    {
      text: odd(text),
      encoding: fc.constantFrom(undefined, '', 'base64'),
      mimeType: odd(text),
      size: odd(fc.integer()),
    },
    { requiredKeys: [] },
  );
  const response = fc.record({
    status: odd(fc.constantFrom(-1, 0, 101, 200, 204, 302, 304, 599, 999)),
    statusText: odd(text),
    headers: odd(headers),
    content: odd(content),
    redirectURL: odd(text),
  });
  const request = fc.record({ method: fc.constant('GET'), url: fc.constant(`${API}/a`), headers: odd(headers) });
  let replayed = 0;

  await check(400, request, odd(response), async (generatedRequest, generatedResponse) => {
    writeFileSync(
      file,
      JSON.stringify({ log: { entries: [{ request: generatedRequest, response: generatedResponse }] } }),
    );
    const session = await direct();
    const refusal = await session.network.replay(file).then(
      () => undefined,
      (error) => error.message,
    );
    if (refusal) expect(refusal).toContain(`Cannot read the HAR file ${file}, entry 1`);
    else replayed += Number((await session.text(`${API}/a`)) !== 'aborted');
    await session.warnings();
  });
  expect(replayed).toBeGreaterThan(20);
});
