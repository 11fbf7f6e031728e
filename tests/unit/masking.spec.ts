import { readFileSync } from 'node:fs';
import { defineEndpoint, expect, test } from 'routewright';
import * as v from 'valibot';
import { direct, outcomeOf } from '../support/direct';
import { SECRET_BODIES } from '../support/secret-bodies';

const API = 'https://api.example.test';
const SECRET = /hunter2|9990002/;

for (const [kind, { type, body, path }] of Object.entries(SECRET_BODIES)) {
  const init = (text = body) => ({ method: 'POST', body: text, headers: { 'content-type': type } });

  test(`an error masks ${kind}`, async () => {
    await using session = await direct();
    await session.network.route('**', {});
    await session.text(API, init());
    const message = await outcomeOf(expect(session.network).toHaveRequested({ body: 'other' }, { timeout: 1 }));
    expect(message).toContain('kept');
    expect(message).not.toMatch(SECRET);
  });

  for (const redact of [undefined, { json: [path] }])
    test(`a recording masks ${kind} ${redact ? 'when told to' : 'by default'}, and still replays`, async () => {
      const file = test.info().outputPath('a.har');
      const recording = await direct();
      await recording.network.route('**', { contentType: type, body });
      await recording.network.replay(file, { mode: 'record', redact });
      await recording.text(API, init());
      await recording.network.dispose();
      expect(readFileSync(file, 'utf8')).not.toMatch(SECRET);

      await using replay = await direct();
      await replay.network.replay(file);
      expect(await replay.text(API, init(body.replace(SECRET, '1234')))).toContain('kept');
    });
}

test('a recording masks URLs in any header, in bodies and inside other URLs', async () => {
  const file = test.info().outputPath('a.har');
  const url = (secret, page) =>
    `${API}/a?user[token]=${secret}&next=${encodeURIComponent(`/b?page=${page}&access_token=${secret}`)}`;
  const recording = await direct();
  await recording.network.route('**', (route, request) =>
    route.fulfill({
      json: { link: `${API}/?token=in-a-body`, next: request.query().get('next').slice(0, 9) },
      headers: {
        link: `<${API}/b?api_key=hunter2>; rel="next", <https://ada:hunter2@api.example.test/c>; rel="last"`,
        refresh: '0; url=/b?token=hunter2',
      },
    }),
  );
  await recording.network.replay(file, { mode: 'record' });
  for (const page of [1, 2])
    await recording.text(url('hunter2', page), { headers: { 'x-original-url': '/c?password=hunter2' } });
  await recording.network.dispose();
  expect(readFileSync(file, 'utf8')).not.toContain('hunter2');

  await using replay = await direct();
  await replay.network.replay(file);
  const response = await replay.send(url('other', 2));
  expect(await response.json()).toEqual({ link: `${API}/?token=REDACTED`, next: '/b?page=2' });
  expect(response.headers.get('link')).toBe(`<${API}/b?api_key=REDACTED>; rel="next", <${API}/c>; rel="last"`);
});

test('a value of megabytes is masked as a short one is', async () => {
  await using session = await direct();
  const file = test.info().outputPath('a.har');
  await session.network.route('**', { body: `See ${API}/?a=${'x'.repeat(2e7)}&token=hunter2` });
  await session.network.replay(file, { mode: 'record' });
  await session.text(API);
  await session.network.dispose();
  expect(readFileSync(file, 'utf8').includes('x&token=REDACTED')).toBe(true);
});

test("a schema library's message is masked, in a contract and in an assertion", async () => {
  const session = await direct();
  const login = v.object({
    user: v.object({ password: v.pipe(v.string(), v.regex(/[A-Z]/)), secretPin: v.string(), name: v.number() }),
  });
  const mock = await session.network.route(defineEndpoint({ method: 'POST', url: `${API}/a`, request: login }), {});
  await session.text(`${API}/a?token=hunter2`, {
    method: 'POST',
    body: '{"user":{"password":"hunter2","secretPin":9990002,"name":"kept"}}',
  });
  const matches = [{ json: login }, { json: { user: { password: v.number() } } }, { query: { token: v.number() } }];
  const messages = await Promise.all(
    matches.map((match) => outcomeOf(expect(mock).toHaveBeenRequestedWith(match, { timeout: 1 }))),
  );
  messages.push(await session.verdict());
  for (const message of messages) expect(message).toMatch(/received "REDACTED"/);
  expect(messages.join()).not.toMatch(SECRET);
  expect(messages.at(-1)).toContain('received "kept"');
});
