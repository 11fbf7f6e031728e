import { createNetwork } from 'routewright';
import { expect, test } from '../../support/fixtures';
import { verdictOf } from '../../support/verdict';

const AsyncFunction = (async () => {}).constructor;

test('the line to paste for a WebSocket runs, and mocks it', async ({ browser }) => {
  const errorWith = async (line) => {
    const network = await createNetwork({ unmatchedRequests: 'fail' });
    await using context = await browser.newContext();
    await network.attach(context);
    await network.routeWebSocket('wss://unrelated.example.test/quite/another/thing', () => {});
    await new AsyncFunction('network', line)(network);
    const page = await context.newPage();
    await page.goto('/');
    await page.evaluate(() => {
      const socket = new WebSocket("wss://live.example.test/it's/*/{a,b}/:id?q='");
      return new Promise((resolve) => (socket.onopen = socket.onclose = () => resolve(0)));
    });
    return (await verdictOf(network)).error;
  };
  const error = await errorWith('');
  expect(error).not.toContain('unrelated');
  expect(await errorWith(/^Mock it: +(.*)$/m.exec(error)[1])).toBe('');
});
