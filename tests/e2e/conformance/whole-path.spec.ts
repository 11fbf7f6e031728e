import { createNetwork, type Mock } from 'routewright';
import { expect, test } from '../../support/fixtures';
import { verdictOf } from '../../support/verdict';
import { Ledger } from '../../support/whole-path/ledger';
import { registerMock } from '../../support/whole-path/mocks';
import { describeScenario, generate, type Scenario, topicOf } from '../../support/whole-path/scenario';
import { type Received, startSite } from '../../support/whole-path/site';
import { stallDuring } from '../../support/whole-path/stalls';

const firstSeed = Number(process.env.SEED ?? 20_240_229);
const runs = Number(process.env.WHOLE_PATH_RUNS ?? 2);
if (!Number.isSafeInteger(firstSeed) || firstSeed < 0 || !Number.isSafeInteger(runs) || runs < 1) {
  throw new TypeError('SEED must be a whole number from 0, and WHOLE_PATH_RUNS one from 1.');
}

/** Preflights are left out: the browser decides when to send one, and the driver who answers it. */
const isCounted = (method: string, url: string) => method !== 'OPTIONS' && url.includes('/api/');

function factsOf(witness: string, requests: Mock['requests']) {
  return requests
    .filter((request) => isCounted(request.method(), request.url()))
    .map((request) => `${witness}: ${request.method()} ${request.url()}`);
}

/** What the server must never get, whatever the model expects. */
function leaksIn(received: Received[], { strict, allowed, mocks }: Scenario) {
  const open = [...allowed, ...mocks.filter(({ kind }) => kind === 'continue').map(({ path }) => topicOf(path))];
  const leaks = received.flatMap(({ method, url, headers, line }) => {
    const found = Object.entries(headers)
      .filter(([name, value]) => /^(x-(?!added$)|proxy-)|routewright/i.test(name) || /routewright/i.test(value))
      .map(([name]) => `header: ${line} had ${name}`);
    if (strict && method === 'OPTIONS' && !open.includes(topicOf(url))) found.push(`preflight: ${line} got out`);
    return found;
  });
  return [...new Set(leaks)];
}

test.describe('the whole path', { tag: '@chromium' }, () => {
  test.describe.configure({ timeout: 180_000 });

  for (let seed = firstSeed; seed < firstSeed + runs; seed++) {
    test(`each request gets its own answer and counts once, with seed ${seed}`, async ({ browser, networkDriver }) => {
      const scenario = generate(seed);
      const replay = `SEED=${seed} WHOLE_PATH_RUNS=1 npx playwright test --project=${networkDriver} whole-path`;
      // The reporter shows this for a test that fails, even by timing out.
      console.log(`${replay}\n${describeScenario(scenario)}`);

      await using site = await startSite();
      await using network = await createNetwork({
        networkDriver,
        unmatchedRequests: scenario.strict ? 'fail' : 'passthrough',
        allowRequests: ['**/site/*', ...scenario.allowed.map((topic) => `**/api/${topic}/**`)],
      });
      await using context = await browser.newContext();
      await using second = await browser.newContext();
      await Promise.all([network.attach(context), network.attach(second)]);
      const contextOf = (page: number) => (scenario.hasSecondContext && page === scenario.pages - 1 ? second : context);
      const pages = await Promise.all(Array.from({ length: scenario.pages }, (_, page) => contextOf(page).newPage()));

      const ledger = new Ledger({ scenario, origins: site.origins });
      const mocks = new Map<number, Mock>();
      for (const [round, { volleys, stalls }] of scenario.rounds.entries()) {
        for (const plan of scenario.mocks.filter((mock) => mock.round === round)) {
          mocks.set(plan.id, await registerMock(network, plan, pages));
        }
        if (round === 0) await site.open(pages, scenario);
        const results = await stallDuring(stalls, site.send(pages, volleys));
        for (const { volley, sender, requests } of results) ledger.enter(round, volley, sender, requests);
        if (results.some(({ requests }) => requests.flat().includes('hung'))) break;
      }

      // The browser may report a request that nothing held after its sender has the answer. The faults name any it lacks.
      await expect
        .poll(() => ledger.isLogged(factsOf('log', network.requests())), { timeout: 5000 })
        .toBe(true)
        .catch(() => {});
      const loggedInTime = ledger.isLogged(factsOf('log', network.requests()));
      await Promise.all([context.close(), second.close()]);
      const { error, warnings } = await verdictOf(network);
      const received = await site.received();

      const facts = [
        ...factsOf('log', network.requests()),
        ...[...mocks].flatMap(([id, mock]) => factsOf(`mock ${id}`, mock.requests)),
        ...received.filter(({ method, url }) => isCounted(method, url)).map(({ line }) => `server: ${line}`),
      ];
      expect(warnings, 'the driver under test is the one in use').not.toContain('falls back');
      expect([...ledger.faults(facts, error), ...leaksIn(received, scenario)], replay).toEqual([]);
      expect(loggedInTime, 'the log was complete before the context closed').toBe(true);
    });
  }
});
