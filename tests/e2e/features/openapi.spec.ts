import { writeFileSync } from 'node:fs';
import { createNetwork, sequence } from 'routewright';
import { API, expect, fetchIn, forBothSides, test } from '../../support/fixtures';
import { site } from '../../support/serve';
import { verdictOf } from '../../support/verdict';

const PETS = `${__dirname}/../documents/pets.yaml`;
const V1 = `${API}/v1`;
const JSON_TYPE = { 'content-type': 'application/json' };
const jsonOf = ({ text }) => JSON.parse(text);

forBothSides((sourceTest) => {
  sourceTest('answers each operation with generated data, beneath every other mock', async ({ network, send }) => {
    await network.get(`${V1}/pets/2`, { json: { id: 2, name: 'Older' } });
    const api = await network.openapi(PETS);
    const pet = jsonOf(await send(`${V1}/pets/7`));
    expect(pet).toEqual({ ...api.sample('getPet'), id: 7 });
    expect(pet).toMatchObject({ born: '2025-01-15', status: 'available', owner: { email: 'alex@example.test' } });
    expect(pet).not.toHaveProperty('password');
    expect(jsonOf(await send(`${V1}/pets/2`)).name).toBe('Older');
    expect(jsonOf(await send('https://eu.example.test/v1/pets/mine'))).toEqual({ count: 42 });
    expect(jsonOf(await send(`${V1}/pets`)).map(({ id }) => id)).toEqual([1, 2]);
    expect(await send(`${V1}/pets/7`, { method: 'DELETE' })).toMatchObject({ status: 204, text: '' });
    await expect(api).toHaveBeenRequested({ times: 4 });
  });

  sourceTest('api.mock fills in what its answer leaves out', async ({ network, send }) => {
    const api = await network.openapi(PETS);
    const pet = await api.mock('GET /pets/{id}', {
      json: { name: 'Rex', born: undefined, parent: { owner: { age: 9 } } },
    });
    const got = jsonOf(await send(`${V1}/pets/7`));
    expect(got).toMatchObject({ id: 7, name: 'Rex', parent: { id: 1, owner: { age: 9, email: 'alex@example.test' } } });
    expect([got.born, pet.lastRequest.params()]).toEqual([undefined, { id: '7' }]);
    expect(jsonOf(await send(`${V1}/pets/mine`))).toEqual({ count: 42 });

    await api.mock('listPets', { json: [{}, { name: 'B' }, {}] });
    expect(jsonOf(await send(`${V1}/pets`)).map(({ id, name }) => [id, name === 'B'])).toEqual([
      [1, false],
      [2, true],
      [3, false],
    ]);
    await api.mock('createPet', { status: 422 }, { times: 1 });
    const create = () => send(`${V1}/pets`, { json: { name: 'A', password: '12345678', status: null } });
    expect(await create()).toMatchObject({
      status: 422,
      text: '{"title":"Not valid"}',
      headers: { 'content-type': 'application/problem+json' },
    });
    expect((await create()).status).toBe(201);

    await api.mock(
      'getPet',
      sequence([{ status: 503 }, (route) => route.fulfill({ json: api.sample('getPet', { json: { name: 'Own' } }) })]),
    );
    expect([(await send(`${V1}/pets/1`)).status, jsonOf(await send(`${V1}/pets/1`)).name]).toEqual([503, 'Own']);
  });
});

const checking = test.extend({
  /** Gives a page with a network of its own, whose verdict the test can read. */
  own: async ({ browser, baseURL, networkDriver }, use) => {
    const network = await createNetwork({ baseURL, networkDriver });
    await using page = await browser.newPage();
    await network.attach(page.context());
    await page.goto(baseURL);
    await use({ network, page, send: (url, spec) => fetchIn(page, url, spec), verdict: () => verdictOf(network) });
  },
});

checking('a mock that has drifted fails, with its line, the operation and the field', async ({ own }) => {
  await own.network.openapi(PETS);
  await own.network.get(`${V1}/pets/1`, { json: { id: 1, title: 'Rex', tags: [5], password: 'hunter22' } });
  await own.send(`${V1}/pets/1`);
  const { error } = await own.verdict();
  expect(error).toMatch(
    /^The response to GET \S+\/pets\/1 \(sent by the browser\), from the mock at \S+openapi.spec.ts:\d+, breaks the 200 response of GET \/pets\/\{id\} \(getPet\) in \S+pets.yaml:/,
  );
  expect(error.split('\n').slice(1)).toEqual([
    '  json.name is required, and is missing',
    '  json.password is not allowed by the document, received REDACTED',
    '  json.tags[0] must be string, received 5',
  ]);
});

checking(
  'check mode finds drift in the real backend and in a recording, and changes no traffic',
  async ({ own, serve }, testInfo) => {
    const real = await serve(site({ '/pets/1': [200, JSON_TYPE, '{"id":"1","name":"A"}'], '/pets/2': [500] }));
    await own.network.openapi(PETS, { mode: 'check', baseUrl: real.url });
    const har = testInfo.outputPath('a.har');
    const response = { status: 502, headers: [], content: { text: '' } };
    writeFileSync(
      har,
      JSON.stringify({
        log: { entries: [{ request: { method: 'GET', url: `${real.url}/pets/3`, headers: [] }, response }] },
      }),
    );
    await own.network.replay(har, { match: '**/3' });
    for (const id of [1, 2, 3]) await own.send(`${real.url}/pets/${id}`);
    expect(own.network.requests('**/pets/*').map((request) => request.outcome())).toEqual([
      'passthrough',
      'passthrough',
      'mocked',
    ]);
    const { error } = await own.verdict();
    expect(error).toMatch(/pets\/1 .* from the real backend, .*\n {2}json.id must be integer, received "1"/);
    expect(error).toMatch(/pets\/2 .* from the real backend, .*\n {2}the status must be 200 or 404, received 500/);
    expect(error).toMatch(/pets\/3 .* from entry 1 of \S+a.har, .*\n {2}the status must be 200 or 404, received 502/);
  },
);

checking('a body that the page never read is checked, or said not to be', async ({ own, serve }) => {
  const real = await serve(site({ '/pets/1': [200, JSON_TYPE, '{"id":1}'] }));
  await own.network.openapi(PETS, { mode: 'check', baseUrl: real.url });
  await own.page.evaluate(async (url) => (await fetch(url)).status, `${real.url}/pets/1`);
  const { error, warnings } = await own.verdict();
  expect(error + warnings).toMatch(/json.name is required|could not be checked/);
});

checking(
  'a Blob and a form are checked, and the pages of an app on the same origin are not',
  async ({ own, baseURL }) => {
    await own.network.openapi(PETS, { baseUrl: '/' });
    await own.page.goto(baseURL);
    await own.page.evaluate(async () => {
      await fetch('/pets', {
        method: 'POST',
        body: new Blob(['{"name":1,"password":"12345678"}'], { type: 'application/json' }),
      });
      await fetch('/pets', {
        method: 'POST',
        body: new URLSearchParams('name=1&password=12345678&tags=a&owner[email]=a&owner[age]=old'),
      });
    });
    const { error } = await own.verdict();
    expect(error.match(/^ {2}\S+ must.*/gm)).toEqual([
      '  json.name must be string, received 1',
      '  form.owner.age must be integer, received "old"',
    ]);
    expect(error).toMatch(/^2 network problems/);
  },
);
