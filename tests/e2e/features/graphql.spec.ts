import { createHash } from 'node:crypto';
import { parse } from 'graphql';
import { bundle } from '../../support/bundle';
import { API, expect, forBothSides, test } from '../../support/fixtures';
import { judged } from '../../support/verdict';

const ENDPOINT = `${API}/graphql`;
const operation = (operationName, variables = {}) => ({
  operationName,
  query: `query ${operationName} { a }`,
  variables,
});
const jsonOf = ({ text }) => JSON.parse(text);
const backend = (_request, response, body) =>
  response
    .setHeader('content-type', 'application/json')
    .end(
      `[${JSON.parse(body).map(({ operationName }) => `{"data":{"real":"${operationName}","n":9007199254740993}}`)}]`,
    );

for (const client of [
  'apollo',
  'apollo by GET',
  'apollo in a batch',
  'apollo persisted',
  'apollo persisted in a batch',
  'graphql-request',
  'graphql-request in a batch',
]) {
  test(`answers each operation of ${client}`, async ({ network, page }) => {
    const user = await network.graphql('User', ({ variables }) => ({
      data: { user: { name: `Ada ${variables.id}` } },
    }));
    await network.graphql(
      { operationName: 'User', variables: { id: 2 }, url: ENDPOINT },
      { data: null, errors: [{ message: 'No such user' }] },
    );
    await network.graphql(parse('query Cart { cart { total } }'), { data: { cart: { total: 5 } } });
    await page.goto('/');
    await page.addScriptTag({ content: bundle("export * as app from './tests/apps/graphql-clients.mjs'") });
    expect(await page.evaluate(([name, url]) => window.app.clients[name](url), [client, ENDPOINT])).toEqual([
      { user: { name: 'Ada 1' } },
      { cart: { total: 5 } },
      'No such user',
    ]);
    expect(network.requests(ENDPOINT)).toHaveLength(client.includes('batch') ? 1 : 3);
    await expect(user).toHaveBeenRequested({ times: 1, within: 0 });
    await expect(user).toHaveBeenRequestedWith({ graphql: { variables: { id: 1 } } });
    await expect(user).not.toHaveBeenRequestedWith({ graphql: { variables: { id: 2 } } }, { within: 0 });
  });
}

forBothSides((sourceTest) => {
  sourceTest(
    'what is left of a batch goes on together, and the results come back in order',
    async ({ network, send, serve }) => {
      const real = await serve(backend);
      const spy = await network.graphql('D');
      await network.graphql('A', { data: { mock: 'A' } }, { times: 1 });
      await network.graphql(/^C/, { data: { mock: 'C' } });
      const result = await send(real.url, { json: ['A', 'B', 'C', 'A', 'D'].map((name) => operation(name)) });
      expect(jsonOf(result).map(({ data }) => data.mock ?? `real ${data.real}`)).toEqual([
        'A',
        'real B',
        'C',
        'real A',
        'real D',
      ]);
      expect(result.text).toContain('9007199254740993');
      expect(real.requests.map(({ body }) => JSON.parse(body).map(({ operationName }) => operationName))).toEqual([
        ['B', 'A', 'D'],
      ]);
      expect(spy.lastRequest.postDataJSON()).toEqual(operation('D'));
    },
  );

  sourceTest('a persisted query is known by its hash alone', async ({ network, send }) => {
    const query = '{ a }';
    const hash = createHash('sha256').update(query).digest('hex');
    await network.route(ENDPOINT, { status: 404 });
    await network.graphql({ hash }, { data: { a: 1 } });
    const extensions = (sha256Hash) => ({ persistedQuery: { version: 1, sha256Hash } });
    const results = [
      await send(ENDPOINT, { json: { extensions: extensions(hash) } }),
      await send(`${ENDPOINT}?${new URLSearchParams({ extensions: JSON.stringify(extensions(hash)) })}`),
      await send(ENDPOINT, { json: { query } }),
      await send(ENDPOINT, { json: { extensions: extensions('other') } }),
    ];
    expect(results.map(({ status }) => status)).toEqual([200, 200, 200, 404]);
  });
});

test.describe({ tag: '@no-browser' }, () => {
  test('strict mode stops what is left of a batch, and names it', async ({ playwright, serve }) => {
    const real = await serve(backend);
    const { error } = await judged(playwright, { unmatchedRequests: 'fail' }, async (network, send) => {
      await network.graphql('A', { data: {} });
      expect(await send(real.url, { json: [operation('A'), operation('B')] })).toHaveProperty('error');
    });
    expect(error).toMatch(/^No mock answered B in the GraphQL batch POST [^]*await network.graphql\('B'/);
    expect(real.received).toEqual([]);
  });

  test('a resolver gets ordinary numbers', async ({ playwright }) => {
    await judged(playwright, {}, async (network, send) => {
      await network.graphql('A', ({ variables }) => ({ data: { type: typeof variables.id } }));
      const body = '{"query":"query A { a }","variables":{"id":9007199254740993}}';
      const result = await send(ENDPOINT, { method: 'POST', body, headers: { 'content-type': 'application/json' } });
      expect(jsonOf(result)).toEqual({ data: { type: 'number' } });
    });
  });

  test('a failure of the rest is the failure of the batch', async ({ playwright }) => {
    await judged(playwright, {}, async (network, send) => {
      await network.post(ENDPOINT, { status: 502, body: 'down' });
      await network.graphql('A', { data: {} });
      expect(await send(ENDPOINT, { json: [operation('A'), operation('B')] })).toMatchObject({
        status: 502,
        text: 'down',
      });
    });
  });

  test('route({ graphql }) still answers a whole batch, and warns if that is with one result', async ({
    playwright,
  }) => {
    const warningsFor = async (json) =>
      (
        await judged(playwright, {}, async (network, send) => {
          await network.route({ graphql: 'A' }, { json });
          expect(jsonOf(await send(ENDPOINT, { json: [operation('A'), operation('B')] }))).toEqual(json);
        })
      ).warnings;
    expect(await warningsFor({ data: {} })).toMatch(/answered a whole GraphQL batch.* Use network.graphql\(\)/);
    expect(await warningsFor([{ data: {} }, { data: {} }])).toBe('');
  });

  test('refuses what is not an operation or a result', async ({ network }) => {
    await expect(network.graphql('User', { user: {} })).rejects.toThrow('Did you mean { data: { user: … } }?');
    await expect(network.graphql('User', { errors: ['bad'] })).rejects.toThrow('each with a message');
    await expect(network.graphql('/graphql', { data: {} })).rejects.toThrow('To name an endpoint');
    await expect(network.graphql(parse('{ a }'), { data: {} })).rejects.toThrow('has no name');
    await expect(network.graphql({ name: 'User' }, { data: {} })).rejects.toThrow('"name"');
  });
});
