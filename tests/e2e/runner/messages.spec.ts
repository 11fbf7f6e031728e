import { expect, test } from '@playwright/test';
import { lineOf, runFailing, runSpec } from '../../support/run-spec';

// Each group shares one run of its specimen.
test.describe.configure({ mode: 'parallel' });

test.describe('hints in default mode', () => {
  test.describe.configure({ mode: 'default' });
  const line = (text) => lineOf('causes.spec.ts', text);
  let tests;
  test.beforeAll(async () => ({ tests } = await runFailing('causes.spec.ts')));

  test('name a wrong method, origin and query, with the field and a line to paste', () => {
    const { text } = tests['near misses'];
    expect(text).toContain(`${line("get('/api/by-method'")} was never requested:\n  GET /api/by-method`);
    expect(text).toContain('method differs: expected "GET", received "POST"\n  Wrong method');
    expect(text).toContain("Mock it:   await network.post('/api/by-method', { json: {} });");
    expect(text).toMatch(
      /origin differs: expected "http:\/\/127.0.0.1:\d+", received "http:\/\/127.0.0.1:\d+"\n {2}Wrong origin/,
    );
    expect(text).toContain('query differs: expected "?term=hammer", received "?term=saw"\n  Wrong query');
  });

  test("give the real cause of a browser's error, of a refusal and of a failed look-up", () => {
    const { text } = tests['turned away'];
    expect(text).toContain('ERR_RESPONSE_HEADERS_MULTIPLE_CONTENT_LENGTH');
    expect(text).toContain('(sent by the browser) failed with net::ERR_CONNECTION_REFUSED');
    expect(text).toMatch(/routewright refused a request of the server: .*absolute.*"api.example.test\/users"/);
    expect(text).toContain('The server could not resolve cdn.example.test');
  });

  test('name a mock that was registered too late', () => {
    expect(tests['passed over'].text).toMatch(
      /too-early \(sent by the browser\)\n {2}The mock was registered after the request went out/,
    );
  });

  test('name a mock whose times was used up', () => {
    expect(tests['passed over'].text).toContain(
      `${line("get('/only-once'")}:\n  GET /only-once\n  The mock's times: 1 was already used up.`,
    );
  });

  test('name the newer mock that shadows one', () => {
    expect(tests['passed over'].text).toContain(`shadowed by a newer mock, at tests/specimens/${line("'/cover*'")}`);
  });

  test('name a native route that took the request', () => {
    expect(tests['passed over'].text).toContain('A native page.route() or context.route() handled the request first');
  });

  test('name a service worker that answered', () => {
    expect(tests['service worker'].text).toMatch(/A service worker answered the request.*unless it is MSW's/);
  });

  test('say that serverMocking is off', () => {
    expect(tests['sent by the server'].text).toContain('serverMocking is off');
  });

  test('name what a timed-out test was stuck on', () => {
    const { text, status } = tests['timed out'];
    expect(status).toBe('timedOut');
    expect(text).toContain(
      `${line('const forgetful')} never settled its route for GET https://api.example.test/forgotten`,
    );
    expect(text).toContain(`${line('const held')}, waiting for release() of its hold()`);
    expect(text).toContain('never saw a request matching **/never-sent');
  });
});

test.describe('failures', () => {
  test.describe.configure({ mode: 'default' });
  const line = (text) => lineOf('failures.spec.ts', text);
  const placeOf = ({ errors: [{ location }] }) => `${location.file.split('/').at(-1)}:${location.line}`;
  let tests;
  let output;
  test.beforeAll(async () => ({ tests, output } = await runFailing('failures.spec.ts')));

  test('an assertion shows how the closest request differs, at its own line', () => {
    const { text, errors, status } = tests.assertions;
    expect([status, errors.length, placeOf(tests.assertions)]).toEqual(['failed', 5, line('toHaveBeenRequestedWith')]);
    expect(text).toContain('json.items[0].qty differs: expected 2, received 1');
    expect(text).toContain('path differs: expected "/order", received "/orders"');
    expect(text).toMatch(/Expected: exactly 2 requests .*\nReceived: 1 request in 1 ms/);
    expect(text).toMatch(/Expected: no request matching \*\*\/orders\?late\nReceived: 1 request\n {2}POST/);
  });

  test('credentials are masked', () => {
    expect(tests.assertions.text).toContain('headers.authorization differs: expected REDACTED, received REDACTED');
    expect(tests.assertions.text).toContain('/orders?api_key=REDACTED');
    expect(output).not.toContain('hunter2');
  });

  test("a handler's error fails its test, at the line that threw", () => {
    const result = tests['handler throws'];
    expect([result.errors.length, placeOf(result)]).toEqual([1, line('the handler broke')]);
    expect(result.text).toMatch(
      /^RangeError: the handler broke\n\nThrown in the mock at .*, handling GET https:\/\/api.example.test\/a \(sent by the server\)/,
    );
  });

  test('a broken contract gives the path of the bad field', () => {
    expect(tests.contracts.text).toContain('request.profile.age: Invalid type');
    expect(tests.contracts.text).toContain('response.roles[1]: Invalid input: expected string');
    expect(placeOf(tests.contracts)).toBe(line('network.route(createUser'));
  });

  test("a bad match throws at the user's line", () => {
    expect(tests['bad match'].text).toContain('Invalid glob "/api/{users": unbalanced "{"');
    expect(placeOf(tests['bad match'])).toBe(line('/api/{users'));
  });

  test('strict mode fails for an unmatched request and an unused mock, but not an optional one', () => {
    const { text, errors } = tests.strict;
    expect(errors).toHaveLength(1);
    expect(text.replaceAll(/127.0.0.1:\d+/g, 'real')).toContain(
      [
        '2 network problems:\n',
        '1. No mock answered GET http://real/v2/users?page=2 (sent by the server).\n',
        `Closest mock, at tests/specimens/${line('/v1/users')}:`,
        '  GET http://real/v1/users',
        '  path differs: expected "/v1/users", received "/v2/users"\n',
        "Mock it:   await network.get('http://real/v2/users', { json: {} });",
        'Or allow it with the allowRequests option.\n',
        `2. The mock at tests/specimens/${line('/v1/users')} was never requested`,
      ].join('\n'),
    );
  });

  test('warn passes the test, and explains near misses of MSW handlers too', () => {
    const { status, annotations } = tests.warnings;
    expect([status, annotations.map(({ type }) => type)]).toEqual(['passed', ['warning', 'warning']]);
    expect(annotations[0].description).toContain('path differs: expected "/user", received "/users"');
    expect(output).toContain('routewright: No mock answered GET');
  });

  test('an app without the hook fails the test, with the line to add', () => {
    for (const title of ['no hook, by page', 'no hook, by request']) {
      expect(tests[title].text).toContain('NODE_OPTIONS="--import routewright/register"');
    }
  });

  test('bad options are refused with the fix', () => {
    expect(tests['unwrapped array'].text).toContain("Wrap the array: mswHandlers: [[a, b], { scope: 'test' }]");
    expect(tests['bad option'].text).toContain(
      `The unmatchedRequests option must be one of 'passthrough', 'warn', 'fail', received "error".`,
    );
  });
});

test('a mock of beforeAll that ends unused fails its test, and a failed test hears what the app was refused', async () => {
  const { tests, output, stats } = await runSpec('turned-down.spec.ts');
  expect(stats, output).toMatchObject({ expected: 1, unexpected: 2 });
  expect(tests['after a beforeAll with a mock'].text).toContain(
    `${lineOf('turned-down.spec.ts', '/too-early')} was made in beforeAll`,
  );
  expect(tests['turned down'].text).toMatch(/had ended.*\n {2}GET https:\/\/api.example.test\/refresh\n/);
  expect(tests['turned down'].text).toMatch(
    /ROUTEWRIGHT_UNTAGGED is "block".*\n {2}GET https:\/\/api.example.test\/boot/,
  );
});
