import { tracesOfAborted, travel, type World } from './model';
import { isDocument, type MockPlan, nameOf, type Sender, type Volley } from './scenario';

/** What a sender got for one request, and then for its retry if that was a 401. */
export type Answers = string[];

function count(facts: string[]) {
  const counts = new Map<string, number>();
  for (const fact of facts) counts.set(fact, (counts.get(fact) ?? 0) + 1);
  return counts;
}

/** Adds up what the model expects of a scenario's requests, and says how what happened differs. */
export class Ledger {
  #world: World;
  #required: string[] = [];
  #optional: string[] = [];
  #wrongAnswers: string[] = [];
  /** The first round in which a request that a `times` mock matches went past it. */
  #spentIn = new Map<MockPlan, number>();

  constructor(world: World) {
    this.#world = world;
  }

  enter(round: number, volley: Volley, sender: Sender, requests: Answers[]) {
    if (volley.abortTwinAfter !== undefined && isDocument(sender)) {
      this.#optional.push(...tracesOfAborted(this.#world, round, volley, sender));
    }
    for (const [first, retry] of requests) {
      const expected = this.#enterAttempt(round, volley, sender, false, first);
      if (expected.startsWith('401')) this.#enterAttempt(round, volley, sender, true, retry);
    }
  }

  #enterAttempt(round: number, volley: Volley, sender: Sender, authorized: boolean, got = 'nothing') {
    // Twins race for a `times` mock. The answer tells who won, and `#misusedTimes` checks how many did.
    const registered = this.#world.scenario.mocks.filter((mock) => mock.round <= round);
    const inForce = registered.filter(({ id, kind }) => kind !== 'times' || got === `200 mock ${id}`);
    const { answer, facts } = travel(this.#world, inForce, volley, sender, authorized);
    this.#required.push(...facts);
    if (got !== answer) {
      const kind = got === 'hung' ? 'hang' : 'answer';
      this.#wrongAnswers.push(`${kind}: ${nameOf(sender)} in ${volley.tag} got "${got}", not "${answer}"`);
      return answer;
    }
    for (const mock of registered.filter((one) => !inForce.includes(one) && !this.#spentIn.has(one))) {
      const withIt = registered.filter((one) => one === mock || inForce.includes(one));
      if (travel(this.#world, withIt, volley, sender, authorized).answer !== answer) this.#spentIn.set(mock, round);
    }
    return answer;
  }

  /** Whether the log has caught up with the answers. */
  isLogged(facts: string[]) {
    const seen = count(facts);
    return [...count(this.#required)].every(([fact, n]) => !fact.startsWith('log') || (seen.get(fact) ?? 0) >= n);
  }

  /** `facts` are those of the log, the mocks and the server. `verdict` is the network's error, if any. */
  faults(facts: string[], verdict: string) {
    return [
      ...[...count(this.#wrongAnswers)].map(([fault, n]) => `${fault} (${n} of them)`),
      ...this.#miscounted(facts),
      ...this.#misusedTimes(facts),
      ...this.#misjudged(verdict),
    ].toSorted();
  }

  #miscounted(facts: string[]) {
    const [seen, required, optional] = [facts, this.#required, this.#optional].map(count);
    return [...new Set([...facts, ...this.#required])].flatMap((fact) => {
      const n = seen.get(fact) ?? 0;
      const least = required.get(fact) ?? 0;
      const most = least + (optional.get(fact) ?? 0);
      if (fact.startsWith('blocked') || (n >= least && n <= most)) return [];
      return `${fact} came ${n} times, not ${least === most ? least : `${least} to ${most}`}`;
    });
  }

  #misusedTimes(facts: string[]) {
    return this.#world.scenario.mocks.flatMap((mock) => {
      if (mock.times === undefined) return [];
      const rounds = facts
        .filter((fact) => fact.startsWith(`mock ${mock.id}:`))
        .map((fact) => Number(/\/r(\d+)v/.exec(fact)?.[1]));
      if (rounds.length > mock.times) return `times: mock ${mock.id} matched ${rounds.length} of ${mock.times}`;
      const spentIn = this.#spentIn.get(mock);
      if (spentIn === undefined || rounds.filter((round) => round <= spentIn).length === mock.times) return [];
      return `times: mock ${mock.id} was passed by in round ${spentIn}, before it was spent`;
    });
  }

  /** A verdict explains the first few blocked requests that differ, and counts the rest. */
  #misjudged(verdict: string) {
    const blockedIn = (facts: string[]) => new Set(facts.filter((fact) => fact.startsWith('blocked')));
    const required = blockedIn(this.#required);
    const possible = blockedIn([...this.#required, ...this.#optional]);
    const faults: string[] = [];
    const named = new Set<string>();
    let unnamed = 0;
    for (const problem of verdict.split(/^\d+ network problems:|\n\n\d+\. /).filter(Boolean)) {
      const miss = /^No mock answered (\S+ \S+)/.exec(problem);
      const rest = /^And (\d+) more unmatched requests/.exec(problem);
      if (miss) named.add(`blocked: ${miss[1]}`);
      else if (rest) unnamed = Number(rest[1]);
      else faults.push(`verdict: ${problem}`);
    }
    for (const fact of named) if (!possible.has(fact)) faults.push(`verdict: wrongly has ${fact}`);
    const missing = [...required].filter((fact) => !named.has(fact));
    if (missing.length > unnamed) faults.push(`verdict: counts ${unnamed} more, and leaves out ${missing.join(', ')}`);
    if (named.size + unnamed > possible.size) {
      faults.push(`verdict: has ${named.size + unnamed} blocked requests, of ${possible.size} at most`);
    }
    return faults;
  }
}
