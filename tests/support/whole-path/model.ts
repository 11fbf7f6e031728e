// What the docs say becomes of one request. It knows nothing of the source.
import { type MockPlan, nextPath, type Scenario, type Sender, statusesOf, topicOf, type Volley } from './scenario';

export interface World {
  scenario: Scenario;
  origins: { home: string; away: string };
}

export interface Journey {
  /** The status and body that the sender gets, or `failed`. */
  answer: string;
  /** A line for each trace that it leaves: in the log, in a mock, at the server or in the verdict. */
  facts: string[];
}

interface Hop {
  path: string;
  method: string;
  authorized: boolean;
  /** The value of the header that a mock added. */
  added?: string;
}

/** The page whose mocks apply. */
function ownerOf({ page, kind }: Sender, { tag }: Volley) {
  if (kind === 'shared worker' || kind === 'service worker') return undefined;
  // A cross-site frame is outside the service worker's scope.
  const isPassedOn = tag.endsWith('-relayed') && kind !== 'cross-site frame';
  return isPassedOn ? undefined : page;
}

/** `mocks` are those in force, oldest first. */
export function travel(world: World, mocks: MockPlan[], volley: Volley, sender: Sender, authorized: boolean): Journey {
  const { strict, allowed } = world.scenario;
  const owner = ownerOf(sender, volley);
  const newestFirst = mocks.toReversed();
  const inOrder = [
    ...newestFirst.filter(({ page }) => page !== undefined && page === owner),
    ...newestFirst.filter(({ page }) => page === undefined),
  ];
  const facts: string[] = [];
  const label = ({ method, path }: Hop) => `${method} ${world.origins[volley.host]}${path}/${volley.tag}`;

  function send(hop: Hop): string {
    facts.push(`log: ${label(hop)}`);
    const matching = inOrder.filter(({ path, method = hop.method }) => path === hop.path && method === hop.method);
    for (const { id } of matching.filter(({ kind }) => kind === 'watcher')) facts.push(`mock ${id}: ${label(hop)}`);
    for (const { id, kind } of matching.filter((mock) => mock.kind !== 'watcher')) {
      facts.push(`mock ${id}: ${label(hop)}`);
      if (kind === 'spy' || (kind === 'guard' && !hop.authorized)) continue;
      if (kind === 'abort') return 'failed';
      if (kind === 'continue') return reachServer({ ...hop, added: `${id}` });
      if (kind === '302' || kind === '307') return redirect(hop, kind);
      return `${kind === 'challenge' && !hop.authorized ? 401 : 200} mock ${id}`;
    }
    if (!strict || allowed.includes(topicOf(hop.path))) return reachServer(hop);
    facts.push(`blocked: ${label(hop)}`);
    return 'failed';
  }

  function reachServer(hop: Hop): string {
    const seen = `${label(hop)}${hop.authorized ? ' authorized' : ''}${hop.added ? ` added by ${hop.added}` : ''}`;
    facts.push(`server: ${seen}`);
    const [status] = statusesOf(hop.path);
    if (status === '302' || status === '307') return redirect(hop, status);
    return `${hop.authorized ? 200 : status} real ${seen}${hop.method === 'POST' ? ' with payload' : ''}`;
  }

  function redirect(hop: Hop, status: string): string {
    return send({
      path: nextPath(hop.path),
      method: status === '302' ? 'GET' : hop.method,
      authorized: hop.authorized,
      added: hop.added,
    });
  }

  return { answer: send({ path: volley.path, method: volley.method, authorized }), facts };
}

/**
 * Every trace that an aborted request may leave. It may stop anywhere on its way, may find a `times` mock spent or not,
 * and may be late enough to meet the mocks of later rounds.
 */
export function tracesOfAborted(world: World, round: number, volley: Volley, sender: Sender): string[] {
  let possibilities: MockPlan[][] = [[]];
  for (const mock of world.scenario.mocks.filter(({ path }) => topicOf(path) === topicOf(volley.path))) {
    const having = possibilities.map((mocks) => [...mocks, mock]);
    const isCertain = mock.round <= round && mock.kind !== 'times';
    possibilities = isCertain ? having : [...having, ...possibilities];
  }
  const traces = [...new Set(possibilities.flatMap((mocks) => travel(world, mocks, volley, sender, false).facts))];
  // A service worker may pass it on when its page has already given it up, and that is then a request of its own.
  return ownerOf(sender, volley) === undefined ? [traces[0], ...traces] : traces;
}
