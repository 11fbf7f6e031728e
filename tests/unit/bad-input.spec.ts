import {
  createNetwork,
  defineEndpoint,
  expect,
  hold,
  modifyJson,
  modifyRequest,
  sequence,
  sse,
  stream,
  test,
} from 'routewright';
import { z } from 'zod';
import { direct, post } from '../support/direct';

const API = 'https://api.example.test';

for (const [message, misuse] of Object.entries({
  'Unknown match key "header"': (network) => network.route({ header: {} }),
  'A match must be a glob': (network) => network.route(undefined),
  'unbalanced "}"': (network) => network.route('/a}'),
  'query must be an object of names and values': (network) => network.route({ query: 'a=1' }),
  'use json or form for an object': (network) => network.route({ body: { a: 1 } }),
  'This is a GET mock, but its match asks for POST': (network) => network.get({ method: 'post' }),
  'Unknown reply key "name". Data goes under json': (network) => network.get('/a', { name: 'Ada' }),
  'A reply cannot have both json and body': (network) => network.get('/a', { json: 1, body: '1' }),
  'A reply cannot have both abort and status': (network) => network.get('/a', { abort: 'failed', status: 500 }),
  'Unknown error code "refused"': (network) => network.get('/a', { abort: 'refused' }),
  'status must be a whole number from 200': (network) => network.get('/a', { status: 0 }),
  'Wrap a Response as { response }': (network) => network.get('/a', new Response()),
  'Header name must be a valid HTTP token': (network) => network.get('/a', { headers: { 'a b': '1' } }),
  'The times option must be a whole number from 1': (network) => network.get('/a', {}, { times: 0 }),
  'Spread it': (network) => network.use([]),
  'The handler must be a function': (network) => network.routeWebSocket('/a'),
  'The mode option must be one of': (network) => network.replay('a.har', { mode: 'update' }),
  'a zip can only be replayed': (network) => network.replay('a.zip', { mode: 'record' }),
  'Unknown event "load"': (network) => network.waitForEvent('load'),
  'attach() takes a BrowserContext': (network) => network.attach({}),
  'serverHeaders() needs the serverMocking option': (network) => network.serverHeaders(),
  'but received a promise. Await it first': (network) => expect(network.get('/a')).toHaveBeenRequested(),
  'takes a mock, as returned by network.route(), but received the network fixture': (network) =>
    expect(network).toHaveBeenRequested(),
  'Unknown option "timeOut"': (network) => expect(network).toHaveRequested('/a', { timeOut: 1 }),
  'The appOrigins option must be an array of origins': () => createNetwork({ appOrigins: ['http://a.test/path'] }),
  "The serverMocking option must be one of false, 'hook', 'next-testmode', 'proxy-header'": () =>
    createNetwork({ serverMocking: true }),
  'sequence() needs an array of at least one answer': () => sequence([]),
  'Unknown option "afterwards". Use after': () => sequence([{}], { afterwards: 'cycle' }),
  "The after option must be one of 'repeat-last', 'cycle', 'fallback'": () => sequence([{}], { after: 'loop' }),
  'Options must be an object, received "cycle"': () => sequence([{}], 'cycle'),
  'Options must be an object, received 100': () => sse([], 100),
  'Options must be an object, received 200': () => stream().waitForConnection(200),
  'Options must be an object, received 300': (network) => network.waitForEvent('request', 300),
  'Options must be an object, received 400': async (network) =>
    expect(await network.get('/a')).toHaveBeenRequestedTimes(0, 400),
  'The timeout option must be a number of milliseconds, received "1s"': () =>
    sse().waitForDisconnect({ timeout: '1s' }),
  'The stream saw no connection within 1.5 ms': () => stream().waitForConnection({ timeout: 1.5 }),
  'The predicate option must be a function': (network) => network.waitForEvent('request', { predicate: '/a' }),
  'The listener must be a function': (network) => network.on('request'),
  'delay must be a number of milliseconds': () => hold({ delay: '1s' }),
  'modifyJson() takes a function': () => modifyJson({ a: 1 }),
  'Unknown option "body"': () => modifyRequest({ body: '' }),
  'stream() takes an array': () => stream({ interval: 1 }),
  'An event must be a string or { data, event, id, retry }': () => sse().send({ usd: 3 }),
  'response must be a Standard Schema': () => defineEndpoint({ method: 'GET', url: '/', response: {} }),
})) {
  test(`refuses with: ${message}`, async ({ network }) => {
    await expect(async () => misuse(network)).rejects.toThrow(message);
  });
}

for (const [message, mock] of Object.entries({
  'modifyJson: the response (status 200) is not JSON': (network) =>
    network.route(
      '**',
      modifyJson(() => {}),
    ),
  ENOENT: (network) => network.route('**', { path: 'no-such-file.json' }),
  'the condition broke': (network) => network.route({ where: () => Promise.reject(new Error('the condition broke')) }),
  'A URL predicate cannot be async': (network) => network.route(async () => true),
  'Thrown in the "request" listener': (network) => network.on('request', () => Promise.reject(new Error('oops'))),
})) {
  test(`dispose() throws what went wrong in a request: ${message}`, async () => {
    const session = await direct();
    await session.network.route('**', { body: 'text' });
    await mock(session.network);
    await session.text(`${API}/a`);
    expect(await session.verdict()).toContain(message);
  });
}

test('an endpoint lets through what keeps its schemas, and any error reply', async () => {
  const endpoint = defineEndpoint({
    method: 'POST',
    url: `${API}/a`,
    request: z.object({ n: z.number() }),
    response: z.array(z.string()),
  });
  const session = await direct();
  await session.network.route(
    endpoint,
    sequence([{ json: ['a'] }, { status: 422, json: { error: 'no' } }, { status: 204 }]),
  );
  for (const status of [200, 422, 204]) expect((await session.send(`${API}/a`, post({ n: 1 }))).status).toBe(status);
  expect(await session.verdict()).toBe('passed');
});

test('an exact count with within fails when one more arrives', async () => {
  await using session = await direct();
  const mock = await session.network.route('**', {});
  await session.text(API);
  const watching = expect(expect(mock).toHaveBeenRequestedTimes(1, { within: 600_000 })).rejects.toThrow(
    'Received: 2 requests',
  );
  await Promise.all([watching, session.text(API)]);
  await expect(mock).not.toHaveBeenRequestedTimes(1);
  expect(() => session.network.requests({ where: async () => true })).toThrow('requests() is synchronous');
});

test("the log's memory for bodies is bounded, and it says what it dropped", async () => {
  await using session = await direct();
  const mock = await session.network.route('**', {});
  const first = await session.network.route({ query: { n: 0 } });
  for (let n = 0; n < 5; n++)
    await session.text(`${API}/?n=${n}`, { method: 'POST', body: Buffer.alloc(20 * 2 ** 20, 'a') });
  await (await mock.lastRequest.response()).finished();

  expect(mock.requests.map((request) => request.bodyState())).toEqual([
    'dropped',
    'dropped',
    'available',
    'available',
    'available',
  ]);
  expect(() => mock.requests[0].postData()).toThrow('was dropped from the log to bound its memory');
  await expect(expect(first).toHaveBeenRequestedWith({ body: /a/ }, { timeout: 1 })).rejects.toThrow(
    'dropped from the log',
  );
});
