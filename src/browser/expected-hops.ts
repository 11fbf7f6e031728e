import { headerValue } from '../http/headers';
import { nextHop } from '../http/redirects';
import type { RequestData } from '../http/request-data';
import type { Exchange } from '../router/exchange';
import type { ResponseHead } from '../router/exchange-facts';
import type { MockEntry } from '../router/mock-entry';
import type { Problems } from '../router/problems';
import { editsThatFollow, wantsNextHop } from './hop-edits';

type Target = Pick<RequestData, 'url' | 'method'>;

/**
 * The redirects whose targets are to get a mock's edits. Nothing ties a shared worker's or a leaving page's request to
 * the redirect that led to it, so the edits cannot be carried over. This makes sure that they are not lost in silence.
 */
export class ExpectedHops {
  readonly #problems: Problems;
  readonly #targets = new Map<Exchange, Target>();

  constructor(problems: Problems) {
    this.#problems = problems;
  }

  /** To be told of each answer. `sent` is the request that its `location` is relative to. */
  note(exchange: Exchange, sent: RequestData, { status, headers }: Pick<ResponseHead, 'status' | 'headers'>): void {
    if (!wantsNextHop(exchange)) return;
    const target = nextHop(sent, status, headerValue(headers, 'location'));
    if (target) this.#targets.set(exchange, target);
  }

  includes(data: RequestData): boolean {
    return this.#redirectTo(data) !== undefined;
  }

  /** For a request that the mocks have had. */
  failIfEditIsLost(hop: Exchange): void {
    if (hop.native || hop.redirectedFrom) return;
    const previous = this.#redirectTo(hop.data);
    if (!previous) return;
    this.#targets.delete(previous);
    if (gotTheSameEdits(hop, previous)) return;
    const { site } = editorOf(previous);
    this.#problems.failUnlessEnding(
      site.error(
        `The mock at ${site} changed ${previous.label}, which was redirected. ${hop.label} may be its target, but did not get ` +
          "the change: there is no telling for a shared worker's or a leaving page's request.\n" +
          'Give the mock a URL that matches the target too, and no times option.',
      ),
    );
  }

  #redirectTo({ url, method }: RequestData): Exchange | undefined {
    for (const [exchange, target] of this.#targets) {
      if (exchange.redirectedTo) this.#targets.delete(exchange);
      else if (target.method === method && spelt(target.url) === spelt(url)) return exchange;
    }
    return undefined;
  }
}

/** A hop that no mock has matched has its edits from the one before. */
function editorOf({ walk, redirectedFrom }: Exchange): MockEntry {
  return walk.followUp?.mock ?? walk.matchedBy.find(({ answers }) => answers) ?? editorOf(redirectedFrom!);
}

function gotTheSameEdits(hop: Exchange, previous: Exchange): boolean {
  const { matchedBy, lastHeaders = hop.data.headers } = hop.walk;
  // A mock that has had the target as well may have given it other values, such as a new request id.
  const editors = previous.walk.matchedBy.filter(({ answers }) => answers);
  if (!previous.redirectedFrom && editors.every((mock) => matchedBy.includes(mock))) return true;
  const editor = previous.walk.followUp?.mock;
  if (editor && !matchedBy.includes(editor)) return false;
  return Object.entries(editsThatFollow(previous, hop.data)).every(([name, value]) => lastHeaders[name] === value);
}

/** Chromium escapes these in a path, and Node does not. */
function spelt(url: string): string {
  return url.replaceAll(/[|^]/g, encodeURIComponent);
}
