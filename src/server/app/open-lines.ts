import type { Writable } from 'node:stream';
import { maskUrl } from '../../http/masking/masker';
import type { RequestData } from '../../http/request-data';
import { Exchange } from '../../router/exchange';
import { formsOf } from '../../router/unmatched-policy';
import type { ServerSession } from '../server-session';

/** Something that is open between the app and a real server. */
export interface Line {
  side: ServerSession;
  data: RequestData;
  /** Its resource type, where the app can go on sending with no request for the router to see. */
  rawType?: string;
  /** Whether we let the real server's certificate go unchecked. */
  isUnverified?: boolean;
  /** It closes when the line does. */
  end: Writable;
  cut(): void;
}

/** An app keeps its connections from test to test. Each may stay only while the running test would have let it open. */
export class OpenLines {
  readonly #lines = new Set<Line>();
  readonly #onForget: () => void;

  constructor(onForget: () => void = () => {}) {
    this.#onForget = onForget;
  }

  /** Returns what ends the watch on it before it closes. */
  add(line: Line): () => void {
    const forget = (): void => {
      if (this.#lines.delete(line)) this.#onForget();
    };
    if (!line.end.destroyed) this.#lines.add(line);
    line.end.once('close', forget);
    return forget;
  }

  includesAnyOf(side: ServerSession): boolean {
    return [...this.#lines].some((line) => line.side === side);
  }

  async review(side: ServerSession): Promise<void> {
    for (const line of this.#lines) {
      const objection = line.side === side ? undefined : await objectionTo(line, side);
      if (!objection) continue;
      this.#lines.delete(line);
      line.cut();
      this.#onForget();
      side.router.problems.warn(
        `The server's connection to ${maskUrl(line.data.url)} was open from before this test, and was closed, as ${objection}.`,
      );
    }
  }
}

async function objectionTo({ data, rawType, isUnverified }: Line, side: ServerSession): Promise<string | undefined> {
  if (isUnverified && !side.ignoreHTTPSErrors) return 'it was made under ignoreHTTPSErrors';
  return rawType && !(await mayLeave(side, data, rawType)) ? 'allowRequests does not allow it here' : undefined;
}

/** Whether strict mode has nothing against a request, which is not logged for the asking. */
export async function mayLeave({ router }: ServerSession, data: RequestData, resourceType: string): Promise<boolean> {
  if (router.policy.action !== 'fail') return true;
  for (const form of formsOf(data))
    if (await router.policy.allows(Exchange.unlogged({ source: 'server', resourceType, data: form }).request))
      return true;
  return false;
}
