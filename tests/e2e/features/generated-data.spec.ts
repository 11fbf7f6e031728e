import { content, documentOf, FLAG, gives, listOf, object, TEXT } from '../../support/documents';
import { API, expect, test } from '../../support/fixtures';

test.use({ unmatchedRequests: 'fail' });

const post = (page, path, body) =>
  page.evaluate(
    async ([url, text]) => {
      const response = await fetch(url, {
        method: 'POST',
        headers: { 'content-type': 'application/json', accept: 'application/json' },
        body: text,
      });
      return { type: response.headers.get('content-type'), text: await response.text() };
    },
    [API + path, JSON.stringify(body)],
  );
const query = async (page, text) => JSON.parse((await post(page, '/graphql', { query: text })).text).data;
const widthOf = (page, src) =>
  page.evaluate((url) => {
    const image = Object.assign(new Image(), { src: url });
    return image.decode().then(
      () => image.naturalWidth,
      () => 0,
    );
  }, src);

test('the URLs in generated data are answered, and no other at their host', async ({ page, network }) => {
  const User = object({ avatar: { ...TEXT, example: 'https://cdn.acme.com/u/7?v=4' }, website: TEXT });
  await network.openapi(documentOf({ '/me': { post: gives(User).get } }), { baseUrl: API });
  await network.graphqlSchema('type Query { logoUrl: String! }');
  const { avatar, website } = JSON.parse((await post(page, '/me', {})).text);
  const { logoUrl } = await page.evaluate(async () => {
    const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"query":"{ logoUrl }"}' };
    return (await (await fetch('https://shop.example.test/graphql', init)).json()).data;
  });

  for (const url of [`${avatar}&s=32`, logoUrl]) expect(await widthOf(page, url)).toBe(64);
  await page.goto(website);
  await expect(page).toHaveTitle('Sample page');
  expect(network.requests().map((sent) => sent.outcome())).not.toContain('blocked');
  expect(await widthOf(page, 'https://example.test/other.png')).toBe(0);
  test.fail();
});

test('"stream": true gets the stream that the operation lists', async ({ page, network }) => {
  const Chunk = object({ done: FLAG });
  const offering = (type) => ({
    post: { responses: { 200: { content: { ...content(Chunk).content, ...content(Chunk, type).content } } } },
  });
  const paths = { '/events': offering('text/event-stream'), '/lines': offering('application/x-ndjson') };
  await network.openapi(documentOf(paths), { baseUrl: API });

  expect((await post(page, '/events', { stream: true })).text).toBe('data: {"done":true}\n\n');
  expect((await post(page, '/events', { stream: false })).type).toBe('application/json');
  expect((await post(page, '/lines', { stream: true })).type).toBe('application/x-ndjson');
});

test('an OpenAPI reply has one currency, and a new item is not cancelled', async ({ network }) => {
  const Line = object({ currency: { enum: ['CHF', 'EUR', 'USD'] }, status: { enum: ['cancelled', 'open'] } });
  const Order = object({
    currency: TEXT,
    cancelledAt: TEXT,
    inactive: FLAG,
    extra: { ...TEXT, format: 'json' },
    lines: listOf(Line),
  });
  const api = await network.openapi(documentOf({ '/orders': { post: gives(Order).get } }));

  for (const [json, currency] of [
    [undefined, 'USD'],
    [{ currency: 'EUR' }, 'EUR'],
  ]) {
    const line = { currency, status: 'open' };
    expect(api.sample('POST /orders', { json })).toEqual({
      currency,
      inactive: false,
      extra: '{}',
      lines: [line, line],
    });
  }
});

test('a GraphQL result has one currency, JSON as text where it is text, and nothing cancelled', async ({
  page,
  network,
}) => {
  await network.graphqlSchema(`
    scalar JSON scalar JSONString scalar AWSJSON
    enum CurrencyCode { AED EUR USD }
    enum OrderStatus { CANCELLED OPEN }
    type Order { a: JSON, b: JSONString, c: AWSJSON, currency: String, code: CurrencyCode, currencyCode: CurrencyCode, status: OrderStatus, cancelledAt: String }
    type Query { orders: [Order!]! }`);
  const order = { a: {}, b: '{}', c: '{}', currency: 'USD', code: 'USD', status: 'OPEN', cancelledAt: null };
  expect(await query(page, '{ orders { a b c currency code status cancelledAt } }')).toEqual({
    orders: [order, order],
  });

  await network.graphql('Mine', { data: { orders: [{}, { currency: 'EUR' }] } });
  const inEuros = { currency: 'EUR', currencyCode: 'EUR' };
  expect(await query(page, 'query Mine { orders { currency currencyCode } }')).toEqual({ orders: [inEuros, inEuros] });
});
