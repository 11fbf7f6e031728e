// Compiled, never run. Each @ts-expect-error is a use that the types must reject.
import express from 'express';
import { createYoga } from 'graphql-yoga';
import { Hono } from 'hono';
import { defineConfig, mergeExpects, mergeTests, type Route as PlaywrightRoute } from '@playwright/test';
import { http, HttpResponse, ws } from 'msw';
import {
  createNetwork,
  defineEndpoint,
  expect,
  hold,
  modifyJson,
  type NetworkOptions,
  sequence,
  sse,
  stream,
  test,
} from 'routewright';
import * as v from 'valibot';
import { z } from 'zod';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function exactly<Expected>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Expected> extends true ? [] : [never]
) => void;

const updateUser = defineEndpoint({
  method: 'PUT',
  url: '/api/orgs/:org/users/:id',
  request: v.object({ name: v.string() }),
  response: z.object({ id: z.number() }),
});

defineConfig<NetworkOptions>({
  use: { serverMocking: 'hook', unmatchedRequests: 'fail', appOrigins: ['*.example.test'] },
});
// @ts-expect-error
defineConfig<NetworkOptions>({ use: { serverMocking: true } });
test.use({
  mswHandlers: [
    [http.get('/a', () => HttpResponse.json({})), ws.link('/b').addEventListener('connection', () => {})],
    { scope: 'test' },
  ],
});

mergeTests(test.extend<{ user: string }>({ user: 'ada' }))('composes', async ({ network, user, page }) => {
  await mergeExpects(expect)(await network.get(`/${user}`, {}, { page })).toHaveBeenRequested();
});

test('replies', async ({ network }) => {
  await network.get('/a', { status: 201, json: { any: 'thing' }, delay: 1, headers: { 'set-cookie': ['a=1'] } });
  await network.get('/a', { abort: 'timedout', delay: 1 });
  await network.get('/a', { response: new Response(), bytesPerSecond: 1 });
  await network.get('/a', sequence([{ status: 500 }, stream(['a']), sse(), hold({ json: 1 })]));
  await network.get(
    '/a',
    modifyJson<{ plan: string }>((user) => void (user.plan = 'pro')),
  );
  await network.route('/a', (route: PlaywrightRoute) => route.continue());
  // @ts-expect-error
  await network.get('/a', { json: 1, body: '1' });
  // @ts-expect-error
  await network.get('/a', { abort: 'failed', status: 500 });
  // @ts-expect-error
  await network.get('/a', { abort: 'refused' });
  // @ts-expect-error
  await network.get('/a', { hang: true, json: 1 });
  // @ts-expect-error
  await network.get('/a', (route) => route.fulfill({ json: 1, path: 'a' }));
});

test('matches', async ({ network }) => {
  const mock = await network.route({
    url: /a/,
    query: { page: 2, tag: ['a'], n: expect.any(Number) },
    where: (request) => request.source() === 'server',
  });
  await network.route((url) => url.pathname === '/');
  exactly<unknown>()(mock.requests[0].postDataJSON());
  exactly<unknown>()(await (await network.waitForResponse('/a')).json());
  exactly<number>()((await network.waitForEvent('response', (response) => response.ok())).status());
  // @ts-expect-error
  await network.route({ header: {} });
  // @ts-expect-error
  await network.route({ source: 'client' });
  // @ts-expect-error
  network.on('load', () => {});
});

test('endpoints', async ({ network }) => {
  const mock = await network.route(updateUser, (route, request) => {
    exactly<Record<'org' | 'id', string>>()(request.params());
    exactly<string>()(request.postDataJSON().name);
    return route.fulfill({ json: { id: 1 } });
  });
  exactly<string>()((await mock.waitForRequest()).postDataJSON().name);
  exactly<string>()(network.requests(updateUser)[0].postDataJSON().name);
  exactly<number>()((await (await network.waitForResponse(updateUser)).json()).id);
  await expect(mock).toHaveBeenRequestedWith({ json: { name: 'Ada' } });
  await expect(network).toHaveRequested(updateUser);

  await network.route(updateUser, { status: 404, json: { error: 'gone' } });
  await network.route(updateUser, sequence([{ json: { id: 1 } }, { abort: 'failed' }]));
  await network.route(
    updateUser,
    modifyJson((user) => exactly<number>()(user.id)),
  );
  await network.route(updateUser, stream());
  const gate = hold({ json: { id: 1 } });
  await network.route(updateUser, gate);
  // @ts-expect-error
  await network.route(updateUser, { json: { id: 'one' } });
  // @ts-expect-error
  await network.route(updateUser, { status: 200, json: { error: 'gone' } });
  // @ts-expect-error
  await network.route(updateUser, (route) => route.fulfill({ json: {} }));
  // @ts-expect-error
  await network.route(updateUser, sequence([{ json: { id: 'one' } }]));
  // @ts-expect-error
  await network.route(updateUser, hold({ json: { id: 'one' } }));
  // @ts-expect-error
  await network.route(updateUser, (_route, request) => request.params().name);
});

test('assertions', async ({ network, page }) => {
  await using mock = await network.get('/a');
  await using standalone = await createNetwork({ baseURL: 'http://localhost:3000' });
  await expect.soft(mock).toHaveBeenRequestedTimes(2, { within: 1 });
  await expect(standalone).not.toHaveRequested('/a', { within: 1 });
  await expect(await network.routeWebSocket('/a', (socket) => socket.send('a'))).toHaveSentMessage({ a: 1 });
  await expect(page).toHaveTitle('a');
  // @ts-expect-error
  await expect(mock).toHaveBeenRequestedTimes();
  // @ts-expect-error
  await expect(page).toHaveBeenRequested();
  // @ts-expect-error
  await expect(mock).toHaveRequested('/a');
});

test('mounts apps and a provider', async ({ network, appPorts }) => {
  await network.mount('https://api.example.test', new Hono());
  await network.mount(new URL('https://api.example.test'), { listener: express() }, { times: 1 });
  await network.mount('/api', { fetch: async (request) => Response.json({ url: request.url, port: appPorts.api }) });
  await network.mount('/graphql', createYoga({}));
  // @ts-expect-error A bare function could be of either kind.
  await network.mount('/api', express());
  // @ts-expect-error It has to return a Response.
  await network.mount('/api', { fetch: () => 'text' });

  const provider = await network.oidc('https://id.example.test', {
    user: { sub: 'ada', roles: ['admin'] },
    optional: true,
  });
  provider.user = null;
  (await provider.token({ aud: 'api' })).split('.');
  await expect(provider).toHaveBeenRequestedWith({ form: { grant_type: 'refresh_token' } });
  // @ts-expect-error A sub is a string.
  provider.user = { sub: 7 };
  // @ts-expect-error The names are those of the discovery document.
  await network.oidc('https://id.example.test', { endpoints: { token: '/token' } });
});
