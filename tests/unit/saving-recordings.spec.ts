import { existsSync, mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from '@playwright/test';
import { direct } from '../support/direct';
import { answering, passed, test } from '../support/recording';

const API = 'https://api.example.test';
const asking =
  (name, ...values) =>
  async ({ text }) => {
    const answers = [];
    for (const value of values) answers.push(await text('/', { headers: { [name]: value } }));
    return answers;
  };

async function recordInto(file, options = { mode: 'record' }) {
  const session = await direct();
  await session.network.route('**', { body: 'live' });
  await session.network.replay(file, options);
  return { text: await session.text(API), verdict: await session.verdict() };
}

for (const [name, first, second, reworded, other] of [
  ['accept', 'application/json', 'text/csv', 'text/csv, */*;q=0.1', 'image/png'],
  ['accept-language', 'de-DE', 'fr-FR', 'fr, en;q=0.5', 'ja'],
]) {
  test(`answers that were recorded for a different ${name} stay apart`, async ({ record }) => {
    const echo = ({ headers }, response) => response.end(headers[name]);
    const { replay } = await record(echo, [asking(name, first), asking(name, second)]);
    expect(await replay(asking(name, second, reworded, first))).toEqual(passed([second, second, first]));
    expect((await replay(asking(name, other))).verdict).toContain(`${name} differs`);
  });

  test(`one answer serves any ${name}`, async ({ record }) => {
    const { replay } = await record(answering('same'), asking(name, first, second));
    expect(await replay(asking(name, other))).toEqual(passed(['same']));
  });
}

test("one user's recording is not lost to another's", async ({ record }) => {
  const whoAmI = ({ headers }, response) => response.end(headers.authorization === 'Bearer a' ? 'admin' : 'guest');
  const { replay } = await record(whoAmI, [asking('authorization', 'Bearer a'), asking('authorization', 'Bearer g')]);
  expect(await replay(asking('authorization', 'Bearer a', 'Bearer g'))).toEqual(passed(['admin', 'guest']));
});

test('each mock of a file replays what the one in its place recorded, also after recording again', async ({ file }) => {
  const inTurn = async (mode, live) => {
    await using session = await direct();
    const answers = [];
    for (const body of live) {
      await session.network.route('**', { body });
      await using _replay = await session.network.replay(file, { mode });
      answers.push(await session.text(API));
    }
    return answers;
  };
  await inTurn('record', ['a', 'b', 'c']);
  expect(await inTurn('replay', ['', '', '', ''])).toEqual(['a', 'b', 'c', 'c']);
  await inTurn('record', ['d', 'e']);
  expect(await inTurn('replay', ['', '', ''])).toEqual(['d', 'e', 'e']);
});

test("ROUTEWRIGHT_RECORD leaves a mock that says mode: 'replay' alone", async ({ file }) => {
  const entry = { request: { method: 'GET', url: API }, response: { status: 200, content: { text: 'by hand' } } };
  const content = JSON.stringify({ log: { entries: [entry] } });
  writeFileSync(file, content);
  process.env.ROUTEWRIGHT_RECORD = 'record';
  try {
    expect([(await recordInto(file, { mode: 'replay' })).text, readFileSync(file, 'utf8')]).toEqual([
      'by hand',
      content,
    ]);
    expect((await recordInto(file, {})).text).toBe('live');
  } finally {
    delete process.env.ROUTEWRIGHT_RECORD;
  }
});

// A name that is too long stands in for a folder that is read-only, as root may write to that.
for (const [what, length] of [
  ['its lock', 253],
  ['its draft', 250],
]) {
  test(`a save that cannot make ${what} fails with the cause, and leaves nothing`, async () => {
    test.skip(process.platform === 'win32', 'Windows has other limits on a name.');
    const file = path.join(test.info().outputPath(), 'new/folders', 'a'.repeat(length));
    expect((await recordInto(file)).verdict).toContain(`${file} was not saved: ENAMETOOLONG`);
    expect(readdirSync(test.info().outputPath())).toEqual([]);
  });
}

for (const mode of ['record', 'replay']) {
  test(`what a killed save left is removed by the next ${mode}`, async ({ file }) => {
    await recordInto(file);
    mkdirSync(`${file}.lock`);
    utimesSync(`${file}.lock`, 0, 0);
    for (const name of ['12345.tmp', 'notes.tmp']) writeFileSync(`${file}.${name}`, '{"log"');
    expect(await recordInto(file, { mode })).toEqual({ text: 'live', verdict: 'passed' });
    expect(readdirSync(path.dirname(file))).toEqual(['a.har', 'a.har.notes.tmp']);
  });
}

test('a recording is refused as it grows past the limit, while its response goes on', async ({ file }) => {
  const { network, send, verdict } = await direct();
  const chunk = Buffer.alloc(2 ** 20, 0xff);
  const endless = new ReadableStream({ pull: (controller) => controller.enqueue(chunk) });
  await network.route('**', (route) => route.fulfill({ response: new Response(endless) }));
  await network.replay(file, { mode: 'record' });
  let bytes = 0;
  for await (const part of (await send(API)).body) if ((bytes += part.length) > 380 * 2 ** 20) break;
  expect(await verdict()).toContain('cannot be recorded: it would hold more than the limit of 500 MB');
  expect(existsSync(file)).toBe(false);
});

test('a path that is not set is refused, and does not mean the own recording', async () => {
  await using session = await direct();
  await expect(session.network.replay(undefined)).rejects.toThrow('Expected the path of a HAR file');
});
