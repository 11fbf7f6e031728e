import { rmSync, statSync } from 'node:fs';
import { createNetwork, expect, test } from 'routewright';
import { elapsed, record, rounds } from './measure';

const URL = 'https://api.example.test/items';

/** A write and then a read, so many times. It is timed from before the file is opened until it has been saved. */
async function play(file: string, mode: 'record' | 'replay', count: number) {
  await using network = await createNetwork({ serverMocking: 'proxy-header' });
  const url = decodeURIComponent(network.serverHeaders()['x-playwright-proxy']) + URL;
  let writes = 0;
  if (mode === 'record')
    await network.route(URL, (route, request) =>
      route.fulfill({ json: request.method() === 'POST' ? ++writes : writes }),
    );
  let wrong = 0;
  const time = await elapsed(async () => {
    await using _recording = await network.replay(file, { mode });
    for (let round = 1; round <= count; round++) {
      await (await fetch(url, { method: 'POST', body: `item ${round}` })).text();
      if ((await (await fetch(url)).json()) !== round) wrong++;
    }
  });
  expect(wrong).toBe(0);
  return time;
}

test('rounds of a write and a read in a recording', async () => {
  for (const [round, count] of rounds(2, [500, 5000])) {
    const [file, name] = [test.info().outputPath('rounds.har'), count.toLocaleString('en')];
    rmSync(file, { force: true });
    const recording = await play(file, 'record', count);
    const replay = await play(file, 'replay', count);
    if (round === 0) continue;
    record('HAR bytes per round', name, statSync(file).size / count);
    record('HAR recording per round', name, recording / count);
    record('HAR replay per round', name, replay / count);
  }
});
