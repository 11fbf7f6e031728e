import { createHash } from 'node:crypto';

/** Pages are on `home`. `away` is the same server under a name that makes it another site. */
export type Host = 'home' | 'away';

export interface Sender {
  /** The page through which it is reached. */
  page: number;
  kind: 'page' | 'frame' | 'cross-site frame' | 'worker' | 'shared worker' | 'service worker';
}

export interface MockPlan {
  id: number;
  kind: 'plain' | 'times' | 'spy' | 'watcher' | '302' | '307' | 'challenge' | 'guard' | 'abort' | 'continue';
  /** It is registered before this round. */
  round: number;
  path: string;
  method?: string;
  page?: number;
  times?: number;
}

/** Identical requests that set out together. */
export interface Volley {
  /** The last segment of its URLs, which redirects keep. A service worker passes on what ends in `-relayed`. */
  tag: string;
  host: Host;
  path: string;
  method: 'GET' | 'POST';
  by: 'fetch' | 'xhr';
  /** Each of `senders` has `copies` in flight, and repeats each until it has been sent `waves` times. */
  senders: Sender[];
  copies: number;
  waves: number;
  /** If set, each document first sends one more, and aborts it after this many milliseconds. */
  abortTwinAfter?: number;
}

export interface Stall {
  after: number;
  ms: number;
}

export interface Round {
  volleys: Volley[];
  stalls: Stall[];
}

export interface Scenario {
  seed: number;
  strict: boolean;
  serviceWorker: boolean;
  pages: number;
  /** Whether the last page is a second user's, in a context of its own. */
  hasSecondContext: boolean;
  /** The topics that strict mode allows. */
  allowed: string[];
  mocks: MockPlan[];
  rounds: Round[];
}

const ROUNDS = 3;
const MOCK_KINDS = ['plain', 'plain', 'times', 'spy', 'challenge', 'guard', 'abort', 'continue', 'continue'] as const;

/**
 * A path is `/api/<topic>/<statuses>`. The real server answers with the first status, and a redirect, real or mocked,
 * leads to the path without it.
 */
const CHAINS = ['200', '401', '302-200', '307-200', '307-401', '200-200', '200-302-200', '307-200-401', '302-307-200'];

export const topicOf = (path: string) => path.split('/')[2];
export const statusesOf = (path: string) => path.split('/')[3].split('-');
export const nextPath = (path: string) => path.replace(/\/\d+-/, '/');
export const isDocument = ({ kind }: Sender) => !kind.endsWith('worker');

class Dice {
  #seed: number;
  #rolls = 0;

  constructor(seed: number) {
    this.#seed = seed;
  }

  between(least: number, most: number) {
    const digest = createHash('sha256')
      .update(`${this.#seed} ${this.#rolls++}`)
      .digest();
    return least + (digest.readUInt32BE() % (most - least + 1));
  }

  chance(percent: number) {
    return this.between(1, 100) <= percent;
  }

  pick<Item>(items: readonly Item[]) {
    return items[this.between(0, items.length - 1)];
  }
}

const range = (length: number) => Array.from({ length }, (_, index) => index);

/** Any four seeds in a row have each combination of strict mode and a service worker, and some a second context. */
export function generate(seed: number): Scenario {
  const dice = new Dice(seed);
  const strict = seed % 2 === 1;
  const serviceWorker = seed % 4 >= 2;
  const pages = dice.between(2, 3);
  const paths = range(5).map((topic) => `/api/t${topic}/${dice.pick(CHAINS)}`);
  const allowed = strict ? paths.filter(() => dice.chance(50)).map(topicOf) : [];

  // One topic has no mock. Another gives each page an answer of its own, to show twins that change places.
  const [, contested, ...others] = paths;
  const contestedHop = dice.pick(hopsOf(contested));
  const mocks = [
    // Older than the rest, so that those answer before a request gets as far.
    ...paths.flatMap(hopsOf).flatMap((path) => watchersFor(dice, path, pages)),
    ...range(pages).map((page) => ({ kind: 'plain' as const, round: 0, path: contestedHop, page })),
    ...[contested, ...others].flatMap(hopsOf).flatMap((path) => mocksFor(dice, path, pages)),
  ]
    .toSorted((a, b) => a.round - b.round)
    .map((mock, id) => ({ id, ...mock }));

  const senders: Sender[] = range(pages).flatMap((page) =>
    (['page', 'frame', 'cross-site frame', 'worker', 'shared worker'] as const).map((kind) => ({ page, kind })),
  );
  if (serviceWorker) senders.push({ page: 0, kind: 'service worker' });

  // An edit cannot follow a shared worker's redirect, which fails the test.
  const editsRedirect = (path: string) =>
    mocks.some(
      (mock) => mock.kind === 'continue' && topicOf(mock.path) === topicOf(path) && /\/30[27]-/.test(mock.path),
    );
  const rounds = range(ROUNDS).map((round) => ({
    volleys: paths.map((path, index) => ({
      tag: `r${round}v${index}${serviceWorker && dice.chance(50) ? '-relayed' : ''}`,
      path,
      ...volleyFrom(
        dice,
        senders.filter(({ kind }) => kind !== 'shared worker' || !editsRedirect(path)),
      ),
    })),
    stalls: stallsFor(dice),
  }));
  return { seed, strict, serviceWorker, pages, hasSecondContext: seed % 3 !== 0, allowed, mocks, rounds };
}

function hopsOf(path: string): string[] {
  return statusesOf(path).length > 1 ? [path, ...hopsOf(nextPath(path))] : [path];
}

function mocksFor(dice: Dice, path: string, pages: number): Omit<MockPlan, 'id'>[] {
  const statuses = statusesOf(path);
  const canRedirect = statuses.length > 1;
  const kinds: MockPlan['kind'][] = range(dice.between(0, canRedirect ? 1 : 3)).map(() => dice.pick(MOCK_KINDS));
  // Where the real server does not redirect, only a mock leads to the rest of the chain.
  if (canRedirect && dice.chance(statuses[0] === '200' ? 90 : 25)) kinds.unshift(dice.pick(['302', '307'] as const));
  return kinds.map((kind) => ({
    kind,
    round: dice.chance(70) ? 0 : dice.between(1, ROUNDS - 1),
    path,
    method: dice.chance(15) ? dice.pick(['GET', 'POST']) : undefined,
    page: dice.chance(30) ? dice.between(0, pages - 1) : undefined,
    times: kind === 'times' ? dice.between(1, 5) : undefined,
  }));
}

function watchersFor(dice: Dice, path: string, pages: number): Omit<MockPlan, 'id'>[] {
  const page = dice.chance(30) ? dice.between(0, pages - 1) : undefined;
  return dice.chance(40) ? [{ kind: 'watcher', round: dice.pick([0, 0, 1]), path, page }] : [];
}

function volleyFrom(dice: Dice, everyone: Sender[]): Omit<Volley, 'tag' | 'path'> {
  // The same kinds send from every page, since nothing in their requests tells those apart.
  const kinds = range(2).map(() => dice.pick(everyone).kind);
  if (dice.chance(50)) kinds.push('service worker');
  return {
    host: dice.chance(80) ? 'home' : 'away',
    method: dice.pick(['GET', 'POST'] as const),
    by: dice.pick(['fetch', 'fetch', 'xhr'] as const),
    senders: everyone.filter(({ kind }) => kinds.includes(kind)),
    copies: dice.between(1, 2),
    waves: dice.between(1, 2),
    abortTwinAfter: dice.chance(35) ? dice.pick([0, 0, 1, 10]) : undefined,
  };
}

function stallsFor(dice: Dice): Stall[] {
  const stalls = range(10).map(() => ({ after: dice.between(1, 40), ms: dice.between(2, 50) }));
  if (dice.chance(70)) dice.pick(stalls).ms = dice.pick([dice.between(250, 1000), dice.between(1050, 1500)]);
  return stalls;
}

export function describeScenario({ mocks, rounds, ...settings }: Scenario) {
  const lines = [JSON.stringify(settings)];
  for (const [index, { volleys, stalls }] of rounds.entries()) {
    lines.push(`round ${index}, with stalls of ${stalls.map(({ after, ms }) => `${ms} after ${after}`).join(', ')}`);
    for (const { id, round, ...mock } of mocks) if (round === index) lines.push(`  mock ${id} ${JSON.stringify(mock)}`);
    for (const { tag, senders, ...volley } of volleys) {
      lines.push(`  ${tag} ${JSON.stringify(volley)} from ${senders.map(nameOf).join(', ')}`);
    }
  }
  return lines.join('\n');
}

export function nameOf({ page, kind }: Sender) {
  return `${kind} ${page}`;
}
