import type { RequestData } from '../http/request-data';
import type { Matcher } from '../matchers/matcher';
import type { Subject } from '../matchers/subject';
import { CallSite } from '../playwright/call-site';
import { unlessAborted } from '../time/deadline';
import { Exchange } from './exchange';
import type { Problems } from './problems';

/** The `unmatchedRequests` and `allowRequests` options. */
export interface UnmatchedRules {
  action: 'passthrough' | 'warn' | 'fail';
  allowed: Matcher[];
}

const ALLOW_LIST = new CallSite('the allowRequests option');
/** Any other URL, such as `file:` or `blob:`, never leaves the machine. */
const LEAVES = /^(http|ws|tcp)/;

/** Says what becomes of a request that no mock answers. */
export class UnmatchedPolicy implements UnmatchedRules {
  readonly action: UnmatchedRules['action'];
  readonly allowed: Matcher[];
  readonly #problems: Problems;
  readonly #closing: AbortSignal;

  constructor({ action, allowed }: UnmatchedRules, problems: Problems, closing: AbortSignal) {
    this.action = action;
    this.allowed = allowed;
    this.#problems = problems;
    this.#closing = closing;
  }

  /** Whether such a request is checked against `allowRequests`. */
  get screens(): boolean {
    return this.action !== 'passthrough';
  }

  /** Whether the URL and method alone show that there is nothing against a request. */
  allowsAll(url: string, method: string): boolean {
    if (!this.screens) return true;
    try {
      return this.allowed.some((matcher) => matcher.mustMatch(url, method));
    } catch {
      // `allows` will meet the same error from the user's predicate, and report it.
      return false;
    }
  }

  /** Whether strict mode may stop a request, as far as its URL and method show. */
  mayBlock(url: string, method: string): boolean {
    return this.action === 'fail' && !this.allowsAll(url, method);
  }

  /** Whether `allowRequests` lets a request go. What cannot be checked is not allowed. */
  async allows(request: Subject): Promise<boolean> {
    for (const matcher of this.allowed) {
      try {
        const judging = matcher.judge(request);
        const judgement = judging instanceof Promise ? await unlessAborted(judging, this.#closing) : judging;
        if (judgement?.answer === 'yes') return true;
      } catch (error) {
        this.#problems.handlerThrew(error, ALLOW_LIST, Exchange.of(request).label, { thrower: 'match' });
      }
    }
    return false;
  }

  /** Resolves to whether a request is not allowed, and marks it for the test's end if so. `data` is how it would leave. */
  async objectsTo(exchange: Exchange, data: RequestData): Promise<boolean> {
    if (!this.screens) return false;
    if (exchange.isLocal || !LEAVES.test(data.url)) return false;
    // What a closing page sends depends on timing, so it is stopped without failing the test.
    const counts = !this.#problems.ending;
    for (const form of formsOf(data)) if (await this.allows(exchange.view(form))) return false;
    if (counts) exchange.markUnmatched();
    return true;
  }
}

/** A WebSocket is allowed as its handshake would be, under either of its schemes. */
export function formsOf(data: RequestData): RequestData[] {
  return data.url.startsWith('ws') ? [data, { ...data, url: data.url.replace(/^ws/, 'http') }] : [data];
}
