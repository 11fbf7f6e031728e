import { Hono } from 'hono';
import { http, HttpResponse } from 'msw';
import { API, expect, forEachSource } from '../../support/fixtures';

const DOCUMENTS = `${__dirname}/../documents`;

// Each feature's own specs run once, in ../features. This shows that every driver and server mode can carry each.
forEachSource((test) => {
  test('every feature answers', async ({ network, send }) => {
    const jsonOf = async (path, json) => JSON.parse((await send(API + path, { json })).text);
    await network.use(http.post(`${API}/msw`, async ({ request }) => HttpResponse.json(await request.json())));
    await network.mount(
      `${API}/app`,
      new Hono().post('*', async (c) => c.json(await c.req.json())),
    );
    await network.openapi(`${DOCUMENTS}/pets.yaml`);
    await network.graphqlSchema(`${DOCUMENTS}/shop.graphql`, { url: `${API}/graphql` });
    await network.oidc(`${API}/id`);

    expect(await jsonOf('/msw', ['sent'])).toEqual(['sent']);
    expect(await jsonOf('/app/echo', ['sent'])).toEqual(['sent']);
    expect(await jsonOf('/v1/pets/7')).toMatchObject({ id: 7 });
    expect(await jsonOf('/graphql', { query: '{ __typename }' })).toEqual({ data: { __typename: 'Query' } });
    expect(await jsonOf('/id/.well-known/openid-configuration')).toMatchObject({ issuer: `${API}/id` });
  });

  test('a recording replays with its server gone', async ({ network, send, serve }, testInfo) => {
    const real = await serve((_request, response, body) => response.end(`got ${body}`));
    const [file, match] = [testInfo.outputPath('api.har'), `${real.url}/**`];
    const post = async () => (await send(`${real.url}/a`, { method: 'POST', body: 'sent' })).text;
    const recording = await network.replay(file, { match, mode: 'record' });
    const live = await post();
    await recording.dispose();
    await real.close();
    await network.replay(file, { match });
    expect([live, await post()]).toEqual(['got sent', 'got sent']);
  });
});
