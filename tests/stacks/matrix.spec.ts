// Each cell of docs/reference/clients.md becomes the tests that bear it out.
import { gunzipSync } from 'node:zlib';
import { API, expect, test as base } from '../support/fixtures';
import { CALLS, documented, PROGRAMS, withDefaults } from './matrix';
import { testOf } from './matrix-fixtures';
import { STACKS } from './stacks.cjs';

const language = STACKS[process.env.STACK].matrix;
const TABLES = documented();
const table = TABLES[language];

/** What a client makes anew for each request: ids, times, signatures and boundaries. */
const FRESH = [
  /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/g,
  /\d{4}-?\d\d-?\d\dT[\d:.]+Z/g,
  /(?<=Signature=|"(event|trace)_id":"|"sample_rand":")[\da-f.]+/g,
  /(?<=----formdata-undici-|--openai-|=openai-)\w+/g,
];
const steady = (text) => FRESH.reduce((rest, pattern) => rest.replace(pattern, '…'), text);

/** These end at a proxy, as does Java's offer of HTTP/2. */
const HOP_BY_HOP = /^(connection|upgrade|http2-settings):/;

/** Takes what a server has received. Under the hook that has to keep the order and the case of its headers. */
function takeRecord({ received, url: origin }, { byVersion }) {
  const isKept = (line) =>
    !HOP_BY_HOP.test(line) && !(byVersion && origin.startsWith('https') && line.startsWith(byVersion));
  return received.splice(0).map(({ method, url, rawHeaders, body }) => {
    const isZipped = body[0] === 0x1f && body[1] === 0x8b;
    const nameOf = (name) => (language === 'Node' ? name : name.toLowerCase());
    const lines = rawHeaders
      .flatMap((name, index) => (index % 2 ? [] : steady(`${nameOf(name)}: ${rawHeaders[index + 1]}`)))
      .map((line) => (isZipped ? line.replace(/^(content-length: )\d+/i, '$1…') : line));
    const headers = language === 'Node' ? lines : lines.filter(isKept).sort();
    return { method, url, headers, isZipped, body: steady((isZipped ? gunzipSync(body) : body).toString('latin1')) };
  });
}

base('the docs have a row for each client, and no other', () => {
  const names = (rows) => Object.entries(rows).map(([heading, clients]) => [heading, Object.keys(clients)]);
  const clients = Object.entries(PROGRAMS).map(([name, all]) => [name, Object.assign({}, ...Object.values(all))]);
  expect(names(TABLES)).toEqual(names(Object.fromEntries(clients)));
});

function declare(serving, client, column) {
  const isRedirect = column === 'redirect';
  const call = isRedirect ? (table[client.name].get === '–' ? 'post' : 'get') : column;
  const gave = (word) => expect.stringMatching(new RegExp(`^gave .*${client.sign(word)}`));
  const RAISED = expect.stringMatching(/^raised /);
  const MOCKED = client.reply('mocked', call);
  const movedTo = (origin, url) => ({ status: 307, headers: { location: origin + url } });

  const test = serving.extend({
    /** For http and https: the `real` server at `origin`, and where the client is to `start`, which may redirect there. */
    sites: async ({ serve, program }, use) => {
      const sites = [];
      for (const tls of [undefined, program.tls]) {
        const listen = async (answer) => {
          const server = await serve((request, response) => {
            const { status = 200, headers, body } = answer(request.url);
            response.writeHead(status, headers).end(body);
          }, tls);
          return Object.assign(server, { origin: server.url.replace('127.0.0.1', client.host) });
        };
        const real = await listen(() => client.reply('real', call));
        const first = isRedirect ? await listen((url) => movedTo(real.origin, url)) : real;
        sites.push({ real, first, origin: new URL(real.origin).origin, start: first.origin });
      }
      await use(sites);
    },
    ask: ({ request }, use) =>
      use(async (origin, app = '') =>
        (await request.get(`${app}/`, { params: { client: client.name, call, origin } })).text(),
      ),
  });

  const mockRedirect = (network, from, to) =>
    network.route(`${from}/**`, (route, request) => {
      const { pathname, search } = new URL(request.url());
      return route.fulfill(movedTo(to, pathname + search));
    });

  function isUnchanged() {
    test('with no mock, both ends see what they see without routewright', async ({ sites, ask, plain }) => {
      for (const { real, first, start } of sites) {
        const observe = async (app) => ({
          result: await ask(start, app),
          seen: [first, real].flatMap((server) => takeRecord(server, client)),
        });
        const without = await observe(plain);
        expect(without.result).toEqual(gave('real'));
        expect(without.seen).toHaveLength(isRedirect ? 2 : 1);
        expect(await observe()).toEqual(without);
      }
    });
  }

  function isSeen() {
    isUnchanged();

    test('a mock answers, and the payload is asserted', async ({ network, sites, ask }) => {
      const named = [API, 'http://api.example.test'].map((origin) => ({
        origin,
        start: isRedirect ? origin.replace('api', 'old') : origin,
      }));
      if (isRedirect) for (const { start, origin } of named) await mockRedirect(network, start, origin);
      for (const { origin, start } of [...sites, ...named]) {
        const mock = await network.route(`${origin}/**`, MOCKED);
        expect(await ask(start), origin).toEqual(gave('mocked'));
        await expect(mock).toHaveBeenRequestedWith({ ...client[call], source: 'server' }, { times: 1 });
      }
      expect(sites.flatMap(({ real }) => real.received)).toEqual([]);
    });

    test('an abort raises', async ({ network, sites, ask }) => {
      for (const { real, origin, start } of sites) {
        const mock = await network.route(`${origin}/**`, { abort: 'connectionreset' });
        expect(await ask(start), origin).toEqual(RAISED);
        await expect(mock).toHaveBeenRequested();
        expect(real.received).toEqual([]);
      }
    });

    const strict = test.extend({ isStrict: true });
    strict('strict mode blocks it, and fails the test', async ({ network, sites, ask, failure }) => {
      for (const { real, first, origin, start } of sites) {
        if (isRedirect) await mockRedirect(network, new URL(start).origin, real.origin);
        expect(await ask(start), origin).toEqual(RAISED);
        expect([...first.received, ...real.received]).toEqual([]);
      }
      failure.messages = sites.map(({ origin }) => `No mock answered ${client[call].method} ${origin}/`);
    });
  }

  function isNotSeen() {
    isUnchanged();

    test.extend({ isStrict: true })('it passes the mocks and strict mode by', async ({ network, sites, ask }) => {
      for (const { origin, start } of sites) {
        await network.route(`${origin}/**`, MOCKED);
        expect(await ask(start), origin).toEqual(gave('real'));
      }
      expect(network.requests().filter((sent) => sent.source() === 'server')).toEqual([]);
    });
  }

  function isNotDone() {
    test('the client does no such thing', async ({ sites: [{ real, first, start }], ask, plain }) => {
      const result = await ask(start, plain);
      if (isRedirect) expect([first.received.length, real.received.length]).toEqual([1, 0]);
      else expect(result).toBe('no such call');
    });
  }

  const cell = table[client.name][column];
  const check = { seen: isSeen, 'not seen': isNotSeen, '–': isNotDone }[cell];
  if (!check)
    throw new Error(`docs/reference/clients.md says "${cell}" of ${client.name}: use "seen", "not seen" or "–".`);
  test.describe(`${client.name}, ${column}`, check);
}

for (const [command, clients] of Object.entries(PROGRAMS[language])) {
  const test = testOf(language, command);
  for (const [name, row] of Object.entries(clients)) {
    const client = withDefaults(name, row);
    if (name in table && client.applies()) for (const column of CALLS) declare(test, client, column);
  }
}
