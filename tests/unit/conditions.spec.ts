import { test } from '@playwright/test';
import { createNetwork, expect } from 'routewright';
import { z } from 'zod';
import { direct } from '../support/direct';

const API = 'https://api.example.test';

const BRACKETS = [
  ['filter[name]=a&ids[]=1&ids[]=2', { filter: { name: 'a' }, ids: [1, 2] }, { ids: [2, 1] }],
  ['filter%5Bname%5D=a&filter[age][gt]=3', { filter: { age: { gt: 3 } } }, { filter: { name: 'b' } }],
  ['filter[name]=a', { 'filter[name]': 'a' }, { filter: 'a' }],
  ['filter[name]=a', { filter: { age: undefined }, filt: undefined }, { filter: undefined }],
  ['ids[1]=b&ids[0]=a', { ids: ['a', /b/] }, { ids: ['a'] }],
  ['ids[]=1', { ids: [1] }, { ids: [] }],
  ['ids[]=1&ids[]=2', { ids: expect.arrayContaining(['2']) }, { ids: expect.not.arrayContaining(['2']) }],
  ['ids[]=1&ids[]=2', { ids: expect.arrayContaining([2]) }, { ids: expect.not.arrayContaining([2]) }],
  ['ids=1&ids=2', { ids: expect.arrayContaining([expect.any(Number)]) }, { ids: expect.arrayContaining([3]) }],
  [
    'p[size]=10&p[q]=2&p[on]=true',
    { p: expect.objectContaining({ size: 10, q: '2', on: true }) },
    { p: expect.not.objectContaining({ size: 10 }) },
  ],
  ['f[a]=x&f[b]=y', { f: expect.objectContaining({ a: 'x' }) }, { f: expect.not.stringContaining('y') }],
  ['f[a][]=x&f[a][]=y', { f: z.object({ a: z.array(z.string()) }) }, { f: z.object({ a: z.string() }) }],
  ['items[0][id]=a&items[0][qty]=2&items[1][id]=b', { items: [{ qty: 2 }, { id: 'b' }] }, { items: [{ id: 'a' }] }],
  [
    'items[][id]=a&items[][qty]=2&items[][id]=b',
    { items: [{ id: 'a', qty: 2 }, { id: 'b' }] },
    { items: [{ qty: 2 }, { qty: 2 }] },
  ],
  ['f[__proto__][x]=1&f[open=2', { f: expect.anything() }, { f: { x: 1 } }],
  [`f${'[a]'.repeat(3000)}=1`, { f: expect.anything() }, { f: { a: 1 } }],
];

test('query and form read bracketed keys as objects and lists', async () => {
  for (const [body, right, wrong] of BRACKETS) {
    await using session = await direct();
    await session.network.route('**', { status: 204 });
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    await session.send(`${API}/?${body}`, { method: 'POST', headers, body });
    const matches = [{ query: right }, { form: right }, { query: wrong }, { form: wrong }];
    expect(
      matches.map((match) => session.network.requests(match).length),
      body.slice(0, 80),
    ).toEqual([1, 1, 0, 0]);
  }
});

test('a file may have a bracketed key, and a miss names its field', async () => {
  await using session = await direct();
  const mock = await session.network.post('**', { status: 204 });
  const body = new FormData();
  body.append('user[name]', 'Ada');
  body.append('user[password]', 'hunter2');
  body.append('user[photos][]', new File(['png'], 'me.png'));
  await session.send(API, { method: 'POST', body });
  await expect(mock).toHaveBeenRequestedWith({ form: { user: { name: 'Ada', photos: [{ text: 'png' }] } } });
  const wrong = { form: { user: { name: 'Bo', password: 'x' } } };
  await expect(expect(mock).toHaveBeenRequestedWith(wrong, { timeout: 1 })).rejects.toThrow(
    'form.user.name differs: expected "Bo", received "Ada"\n  form.user.password differs: expected REDACTED, received REDACTED',
  );
});

test('a match that decides what becomes of a request refuses the response key', async () => {
  await using network = await createNetwork();
  const match = { response: { status: 500 } };
  const refusal = 'The response key is for assertions, waits and requests()';
  await expect(network.route(match, { status: 200 })).rejects.toThrow(refusal);
  await expect(network.route(match)).rejects.toThrow(refusal);
  await expect(createNetwork({ allowRequests: [match] })).rejects.toThrow(refusal);
  for (const response of [500, { status: '500' }, { status: '6xx' }, { status: 5 }, { body: 'a' }, { headers: 'a' }])
    expect(() => network.requests({ response })).toThrow('response must be { status, headers, json }');
});

test('a mock that hangs gives no response, so there is none to wait for', async () => {
  await using session = await direct();
  const mock = await session.network.get('**', { hang: true });
  void session.text(API);
  await mock.waitForRequest();
  await expect(session.network).not.toHaveRequested({ response: {} }, { within: 0 });
});
