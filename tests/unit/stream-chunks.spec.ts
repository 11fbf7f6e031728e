import { expect, test } from '@playwright/test';
import { sse, stream } from 'routewright';
import { direct } from '../support/direct';

const FEED = 'https://api.example.test/feed';

test('an emoji that is cut between chunks arrives whole', async () => {
  await using app = await direct();
  const text = 'a🌧️👩‍👧';
  await app.network.get(FEED, stream(text.split('')));
  expect(await app.text(FEED)).toBe(text);

  const live = stream();
  await app.network.get(FEED, live);
  for (const unit of text.split('')) live.write(unit);
  live.close();
  expect(await app.text(FEED)).toBe(text);
});

test('half an emoji keeps its place if the other half never comes', async () => {
  await using app = await direct();
  await app.network.get(FEED, stream(['a\uD83C', Buffer.from('b'), '\uD83C']));
  expect(await app.text(FEED)).toBe('a\uFFFDb\uFFFD');
});

test('bursts that wait for their clients keep their order, and each goes to one', async () => {
  await using app = await direct();
  const feed = sse();
  await app.network.get(FEED, feed);
  const bursts = ['a', 'b'].map((name) => Array.from({ length: 2000 }, (_, n) => `${name}${n}`));
  for (const burst of bursts) {
    for (const data of burst) feed.send(data);
    feed.close();
  }
  for (const burst of bursts) expect((await app.text(FEED)).match(/(?<=data: ).*/g)).toEqual(burst);
});
