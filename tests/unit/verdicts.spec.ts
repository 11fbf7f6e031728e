import { request as httpRequest } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'routewright';
import { direct, outcomeOf, post, warningsOf } from '../support/direct';

const API = 'https://api.example.test';
const seed = Number(process.env.SEED ?? 20_240_229);
const never = () => new Promise(() => {});
const QUICK = { timeout: 1, within: 0 };

/** The `host` of a server's request is never passed on, which makes it a handy unknown. */
const UNKNOWN = { headers: { host: 'api.example.test' } };

test('a mock, requests(), a wait, the allow-list, an assertion and its negation agree', async () => {
  const word = fc.constantFrom('a', 'ab', 'b', '1');
  const words = fc.array(word, { maxLength: 2 });
  const request = fc.record({
    id: word,
    query: words,
    header: words,
    body: words,
    kind: fc.constantFrom('none', 'json', 'form'),
  });
  // Each comes with what it should make of the values of a field.
  const value = fc.tuple(word, fc.nat(6)).map(
    ([text, kind]) =>
      [
        [text, (all) => all.length === 1 && all[0] === text],
        [new RegExp(text), (all) => all.length === 1 && all[0].includes(text)],
        [undefined, (all) => all.length === 0],
        [expect.stringContaining(text), (all) => all.length === 1 && all[0].includes(text)],
        [expect.not.stringContaining(text), (all) => !all.some((one) => one.includes(text))],
        [expect.not.stringMatching(`^${text}$`), (all) => !all.includes(text)],
        [expect.anything(), (all) => all.length > 0],
      ][kind],
  );
  const conditions = fc.uniqueArray(
    fc.oneof(
      fc
        .constantFrom('GET', 'POST')
        .map((method) => ['method', method, ({ kind }) => (kind === 'none') === (method === 'GET')]),
      value.map(([expected, holds]) => ['query', { q: expected }, ({ query }) => holds(query)]),
      value.map(([expected, holds]) => ['headers', { 'x-h': expected }, ({ header }) => holds(header.slice(0, 1))]),
      value.map(([expected, holds]) => ['form', { f: expected }, ({ kind, body }) => kind === 'form' && holds(body)]),
      value.map(([expected, holds]) => [
        'json',
        { f: expected },
        ({ kind, body }) => kind === 'json' && holds(body.slice(0, 1)),
      ]),
      word.map((id) => ['where', (seen) => seen.params().id === id, (sent) => sent.id === id]),
      fc.constant(['headers', UNKNOWN.headers, () => 'unknown']),
    ),
    { maxLength: 2, selector: ([key]) => key },
  );
  const tried = { yes: 0, no: 0, unknown: 0 };

  const property = fc.asyncProperty(request, conditions, async (sent, chosen) => {
    const match = { url: `${API}/users/:id`, ...Object.fromEntries(chosen) };
    const answers = chosen.map(([key, , holds]) =>
      key === 'where' && chosen.some(([, one]) => one === UNKNOWN.headers) ? true : holds(sent),
    );
    const wanted = answers.includes(false) ? 'no' : answers.includes('unknown') ? 'unknown' : 'yes';
    tried[wanted]++;
    const url = `${API}/users/${sent.id}?${sent.query.map((one) => `q=${one}`).join('&')}`;
    const init = {
      none: {},
      json: post({ f: sent.body[0] }),
      form: { method: 'POST', body: new URLSearchParams(sent.body.map((one) => ['f', one])) },
    }[sent.kind];
    init.headers = { ...init.headers, ...(sent.header[0] && { 'x-h': sent.header[0] }) };

    const { network, text, verdict } = await direct({ unmatchedRequests: 'fail', allowRequests: [match] });
    const rewrite = await network.route(`${API}/users/:id`, (route) => route.fallback());
    const mock = await network.route(match);
    const waited = network.waitForRequest(match).then(
      () => true,
      () => false,
    );
    // A mock that answers stops what it cannot judge, before the others have had their say.
    if (wanted !== 'unknown') await network.route(match, { body: 'mocked' }, { times: 1 });
    const answered = (await text(url, init)) === 'mocked';

    const passes = async (assertion) => (await outcomeOf(assertion)) === 'passed';
    const listed = await Promise.resolve()
      .then(() => (network.requests(match).length === 1 ? 'yes' : 'no'))
      .catch(() => 'unknown');
    const both = async (subject, assert) => [
      await passes(assert(expect(subject))),
      await passes(assert(expect(subject).not)),
    ];
    const pair = [wanted === 'yes', wanted === 'no'];
    expect({
      answered,
      listed,
      network: await both(network, (it) => it.toHaveRequested(match, QUICK)),
      once: await both(network, (it) => it.toHaveRequested(match, { ...QUICK, times: 1 })),
      ...(!answered && {
        mock: await both(mock, (it) => it.toHaveBeenRequested(QUICK)),
        narrowed: await both(rewrite, (it) => it.toHaveBeenRequestedWith(match, QUICK)),
        outcome: network.requests()[0].outcome(),
      }),
    }).toEqual({
      answered: wanted === 'yes',
      listed: wanted,
      network: pair,
      once: pair,
      ...(!answered && { mock: pair, narrowed: pair, outcome: 'blocked' }),
    });
    await verdict();
    expect(await waited).toBe(wanted === 'yes');
  });

  await warningsOf(() => fc.assert(property, { seed, numRuns: 250 }));
  for (const count of Object.values(tried)) expect(count).toBeGreaterThan(10);
});

test('a count that an unknown could change fails both ways, and one that it could not is decided', async () => {
  await using session = await direct();
  const { network } = session;
  await network.route('**', {});
  for (const path of ['/yes', '/maybe']) await session.text(API + path);
  const match = { where: (request) => request.url().endsWith('yes') || request.headers().host === 'any' };
  const results = [];
  for (const times of [undefined, 0, 1, 2, 3]) {
    for (const it of [expect(network), expect(network).not]) {
      results.push((await outcomeOf(it.toHaveRequested(match, { ...QUICK, times }))) === 'passed');
    }
  }
  expect(results).toEqual([true, false, false, true, false, false, false, false, false, true]);
});

test('a mock that cannot tell whether it matches stops the request, and fails the test', async () => {
  const session = await direct();
  await session.network.route('**', { body: 'beneath' });
  await session.network.route(UNKNOWN, { body: 'picky' });
  expect([await session.text(API), session.network.requests()[0].outcome()]).toEqual(['aborted', 'aborted']);
  expect(await session.verdict()).toMatch(/cannot tell whether it matches:\n {2}headers.host cannot be checked/);
});

test('where has its params in every place', async () => {
  const match = { url: `${API}/users/:id`, where: (request) => request.params().id === '7' };
  await using session = await direct();
  const { network } = session;
  const mock = await network.route(`${API}/:kind/*`, {});
  const waits = Promise.all([network.waitForRequest(match), network.waitForResponse(match)]);
  await session.text(`${API}/users/7`);
  const [request, response] = await waits;
  expect([request.params(), response.request().params()]).toEqual([{ id: '7' }, { id: '7' }]);
  await expect(network).toHaveRequested(match, QUICK);
  await expect(mock).toHaveBeenRequestedWith(
    { url: match.url, where: (seen) => seen.params().kind + seen.params().id === 'users7' },
    QUICK,
  );
  expect(
    await outcomeOf(expect(network).toHaveRequested({ ...match, where: (seen) => seen.params().id.length > 1 }, QUICK)),
  ).toContain('where returned false');
});

test('a where that never answers fails an assertion or a wait at its timeout, and holds up no other request', async () => {
  await using session = await direct();
  const { network } = session;
  await network.route('**', {});
  await session.text(`${API}/stuck`);
  for (const it of [expect(network), expect(network).not]) {
    expect(await outcomeOf(it.toHaveRequested({ where: never }, QUICK))).toContain('gave no answer in time');
  }
  const waiting = outcomeOf(network.waitForRequest({ where: never }, { timeout: 50 }));
  await session.text(`${API}/fine`);
  expect(await waiting).toContain('Timed out after 50 ms');
  await expect(network).toHaveRequested({ where: (request) => request.url().endsWith('fine') || never() });
});

test('a slow where is waited for, even by .not', async () => {
  await using session = await direct();
  await session.network.route('**', {});
  await session.text(API);
  const slowly = (answer) => ({ where: () => sleep(20, answer) });
  await expect(session.network).not.toHaveRequested(slowly(false), { within: 0 });
  expect(await outcomeOf(expect(session.network).not.toHaveRequested(slowly(true), { within: 0 }))).toContain(
    'Received: 1 request',
  );
  await session.text(`${API}/second`);
  const secondIsSlow = { where: (request) => !request.url().endsWith('second') || sleep(20, false) };
  await expect(session.network).toHaveRequested(secondIsSlow, { times: 1 });
});

test('a mock whose own where is still running has not been shown to be unrequested', async () => {
  await using session = await direct();
  let answer;
  await session.network.route('**', {});
  const mock = await session.network.route({ where: () => new Promise((resolve) => (answer ??= resolve)) }, {});
  const [sent] = await Promise.all([{ done: session.text(API) }, session.network.waitForRequest('**')]);
  expect(await outcomeOf(expect(mock).not.toHaveBeenRequested(QUICK))).toContain('could not be checked');
  const absence = expect(mock).not.toHaveBeenRequested({ within: 0 });
  answer(false);
  await Promise.all([absence, sent.done]);
});

test('.not with a count waits for one more', async () => {
  await using session = await direct();
  const mock = await session.network.route('**', {});
  await session.text(API);
  await Promise.all([expect(mock).not.toHaveBeenRequestedTimes(1, { within: 0 }), session.text(API)]);
});

test('what is known to differ decides, whatever else is unknown', async () => {
  const session = await direct();
  await session.network.route('**', {});
  const doubtful = await session.network.route(UNKNOWN);
  await session.text(API);
  await expect(session.network).not.toHaveRequested({ headers: { ...UNKNOWN.headers, 'x-a': '1' } }, QUICK);
  await expect(doubtful).not.toHaveBeenRequestedWith({ method: 'POST' }, QUICK);
  const trusting = { where: (request) => request.headers().host === undefined };
  expect(await outcomeOf(expect(session.network).toHaveRequested(trusting, QUICK))).toContain('cannot be checked');
  await session.warnings();
});

test('a request is judged again when more of it is known, and a wait takes none from before it began', async () => {
  await using session = await direct({ serverMocking: 'hook' });
  const { network } = session;
  const upload = httpRequest(`${session.prefix}${API}/up`, { method: 'POST', headers: { 'x-routewright-hook': '1' } });
  const noticed = expect(network).toHaveRequested(`${API}/up`);
  await Promise.all([noticed, new Promise((resolve) => upload.on('response', resolve).write('first '))]);

  let answerEarly;
  const early = new Promise((resolve) => (answerEarly = resolve));
  const whileArriving = (answer) => ({ where: (request) => request.bodyState() === 'withheld' && answer });
  const outcomes = [
    expect(network).toHaveRequested(whileArriving(early), { timeout: 300 }),
    expect(network).toHaveRequested(whileArriving(true), { times: 1, within: 300 }),
    network.waitForRequest('**', { timeout: 300 }),
  ].map(outcomeOf);
  await Promise.all([network.waitForEvent('request'), upload.end('last')]);
  answerEarly(true);
  expect(await Promise.all(outcomes)).not.toContain('passed');
});

test('a where that throws fails the assertion either way', async () => {
  await using session = await direct();
  await session.network.route('**', {});
  await session.text(API);
  for (const where of [(request) => request.missing(), async (request) => request.missing()]) {
    expect(await outcomeOf(expect(session.network).not.toHaveRequested({ where }))).toContain('is not a function');
  }
});

test('an upload that is still being sent is not taken for absent', async () => {
  await using session = await direct({ serverMocking: 'hook' });
  const upload = httpRequest(`${session.prefix}${API}/up`, { method: 'POST', headers: { 'x-routewright-hook': '1' } });
  await new Promise((resolve) => upload.on('response', resolve).write('first '));
  expect(await outcomeOf(expect(session.network).not.toHaveRequested(`${API}/up`, QUICK))).toContain(
    'Received: 1 request',
  );
  expect(await outcomeOf(expect(session.network).not.toHaveRequested({ body: /last/ }, QUICK))).toContain(
    'still being sent',
  );
  upload.end('last');
  await expect(session.network).toHaveRequested({ body: 'first last' });
});

test.describe('the window for absence', () => {
  /** Runs an assertion with its timers held, and gives the delays that it asked for and a way to end them. */
  function withHeldTimers(start) {
    const { setTimeout: real } = globalThis;
    const timers = [];
    globalThis.setTimeout = (run, delay, ...args) => {
      if (delay >= 1000) return real(run, delay, ...args);
      timers.push({ run, delay });
      return undefined;
    };
    const outcome = outcomeOf(start());
    return new Promise((resolve) => setImmediate(resolve)).then(() => {
      globalThis.setTimeout = real;
      return { outcome, delays: timers.map(({ delay }) => delay), expire: () => timers.forEach(({ run }) => run()) };
    });
  }

  for (const [name, start] of Object.entries({
    '.not.toHaveRequested': (network) => expect(network).not.toHaveRequested('**'),
    '.not.toHaveBeenRequested': (_network, mock) => expect(mock).not.toHaveBeenRequested(),
    '.not.toHaveBeenRequestedWith': (_network, mock) => expect(mock).not.toHaveBeenRequestedWith({ method: 'GET' }),
    'times: 0': (network) => expect(network).toHaveRequested('**', { times: 0 }),
    'toHaveBeenRequestedTimes(0)': (_network, mock) => expect(mock).toHaveBeenRequestedTimes(0),
  })) {
    test(`is 250 ms for ${name}, and a request inside it fails the assertion`, async () => {
      await using session = await direct();
      const mock = await session.network.route('**', {});
      const quiet = await withHeldTimers(() => start(session.network, mock));
      quiet.expire();
      expect([quiet.delays, await quiet.outcome]).toEqual([[250], 'passed']);

      const disturbed = await withHeldTimers(() => start(session.network, mock));
      await session.text(API);
      expect(await disturbed.outcome).toContain('Received: 1 request');
    });
  }

  test('is 250 ms for a count too, whether .not rules it out or it is asked for', async () => {
    await using session = await direct();
    const mock = await session.network.route('**', {});
    const ruledOut = await withHeldTimers(() => expect(mock).not.toHaveBeenRequestedTimes(1, { timeout: 1000 }));
    await session.text(API);
    expect([ruledOut.delays, await ruledOut.outcome]).toEqual([[250], expect.stringContaining('Received: 1 request')]);
    const asked = await withHeldTimers(() => expect(mock).toHaveBeenRequestedTimes(1));
    await session.text(API);
    expect([asked.delays.at(-1), await asked.outcome]).toEqual([250, expect.stringContaining('Received: 2 requests')]);
  });
});
