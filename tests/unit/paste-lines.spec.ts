import { expect, test } from '@playwright/test';
import { llm } from 'routewright';
import { direct, post } from '../support/direct';

const API = 'https://api.example.test';
const OPTIONS = { unmatchedRequests: 'fail', baseURL: 'https://app.example.test' };
const AsyncFunction = (async () => {}).constructor;
const JWT = 'eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiJhZGEifQ.c2lnbmF0dXJlc2lnbmF0dXJlc2lnbmF0dXJl';

const PATHS = [
  "/it's/');throw 1;('",
  '/a*b/**/{c,d}/{/}',
  '/:id/%5C/%27/%0A/%/%zz',
  '/`${x}`/"/\u2028/é/😀',
  '//double//slash/',
  '/x--glob0--x/*',
  "/a;b=c/[d]/(e)|^?f='&g=*",
  `/verify/${JWT}`,
  '/realms/a/.well-known/openid-configuration',
  "/it's/*/.well-known/openid-configuration",
];
const NAMES = ["a'b", 'a\nb', 'a\\', 'two words', '{', '\u2028', '', 7, { a: 1 }, 'x'.repeat(5000)];
const operation = (name) => ({ query: `query ${name} { a }` });

const REQUESTS = [
  ...PATHS.flatMap((path) => [[API + path], [OPTIONS.baseURL + path, { method: 'PROPFIND' }]]),
  ["https://it's.example.test:8443/"],
  ['https://{a,b}.*.example.test/'],
  [API, { method: 'M-SEARCH' }],
  ...NAMES.map((operationName) => [API, post({ operationName, query: '{ a }' })]),
  [API, post({ query: 'query plans for the weekend' })],
  [API, { ...post(operation('Put')), method: 'PUT' }],
  [API, post(operation('Cart'))],
  [API, post([operation('Cart'), operation('User')])],
  [API, post([operation('Cart'), { query: '{ a }' }])],
  [`${API}/?query=${encodeURIComponent('query Cart { a }')}`],
];

/** Has strict mode suggest a line for a request, and then sends that request again with the line in place. */
async function verdictWithLine(url, init, prepare = () => {}) {
  const run = async (line) => {
    const session = await direct({ ...OPTIONS, allowRequests: [] });
    await new AsyncFunction('network', 'llm', line)(session.network, llm);
    await prepare(session.network);
    await session.text(url, init);
    return session.verdict();
  };
  const [, line] = /^Mock it: +(.*)$/m.exec(await run(''));
  return { line, verdict: await run(line) };
}

test('a line to paste runs, and answers the request that it was written for', async () => {
  for (const [url, init] of REQUESTS) {
    const { line, verdict } = await verdictWithLine(url, init);
    expect.soft(verdict, line).toBe('passed');
    expect(line).not.toContain(JWT);
  }
});

test('one for a language model uses llm()', async () => {
  const asked = post({ model: 'm', stream: true, messages: [] });
  expect(await verdictWithLine(`${API}/v1/chat/completions`, asked)).toEqual({
    line: expect.stringContaining('llm('),
    verdict: 'passed',
  });
});

test('so does one for what is left of a batch', async () => {
  for (const rest of [
    [operation('A'), operation('B')],
    [{ query: '{ a }' }],
    [{ operationName: "a'\n", query: '{ a }' }],
  ]) {
    const mockCart = (network) => network.graphql('Cart', { data: { a: 1 } });
    const { line, verdict } = await verdictWithLine(API, post([operation('Cart'), ...rest]), mockCart);
    expect.soft(verdict, line).toBe('passed');
  }
});

test('each GraphQL operation that no mock answered is named', async () => {
  const session = await direct(OPTIONS);
  const persisted = { extensions: { persistedQuery: { sha256Hash: 'abcdef0123456789' } } };
  for (const body of [operation('Cart'), [operation('A'), operation('B')], { query: '{ total }' }, persisted])
    await session.text(API, post(body));
  const verdict = await session.verdict();
  expect(verdict.match(/(?<=\(GraphQL ).*(?=, sent by)/g)).toEqual(['Cart', 'A, B', '{ total }', '#abcdef01']);
});

test('the closest mock of an operation is one whose name is nearly its own', async () => {
  const session = await direct(OPTIONS);
  await session.network.graphql('CartTotals', { data: {} });
  for (const name of ['CartTotal', 'Viewer']) await session.text(API, post(operation(name)));
  expect((await session.verdict()).match(/operationName differs.*/g)).toEqual([
    'operationName differs: expected "CartTotals", received "CartTotal"',
  ]);
});
