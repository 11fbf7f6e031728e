import type { Writable } from 'node:stream';
import { createSecureContext, type SecureContext } from 'node:tls';
import { maskUrl } from '../../http/masking/masker';
import type { RequestData } from '../../http/request-data';
import { Passage } from '../../proxy/passage';
import { Exchange } from '../../router/exchange';
import { formsOf } from '../../router/router';
import { isSecure, machineProxy, type Reach } from '../../upstream/dial';
import type { ServerSession } from '../server-session';

/** Something that is open between the app and a real server. */
export interface Line {
  side: ServerSession;
  data: RequestData;
  /** Set where the app can go on sending, with no request for the router to see. */
  rawType?: string;
  /** The app's end. */
  end: Writable;
  cut(): void;
}

/** The proxy's connections to real servers. Each test has a pool of its own, and what outlasts a test has to suit the next. */
export class RealConnections {
  readonly #roots: string[];
  readonly #env: NodeJS.ProcessEnv;
  readonly #passages = new Map<ServerSession, Passage>();
  readonly #lines = new Set<Line>();
  #secureContext: SecureContext | undefined;
  #side: ServerSession;

  constructor(side: ServerSession, roots: string[], env: NodeJS.ProcessEnv) {
    this.#side = side;
    this.#roots = roots;
    this.#env = env;
  }

  /** Whose the app's requests are. */
  get side(): ServerSession {
    return this.#side;
  }

  reachFor({ ignoreHTTPSErrors }: ServerSession): Reach {
    return {
      proxyFor: (url) => machineProxy(this.#env, url),
      tlsFor: () => ({
        secureContext: (this.#secureContext ??= createSecureContext({ ca: this.#roots })),
        rejectUnauthorized: !ignoreHTTPSErrors,
      }),
    };
  }

  /** Gives the passage for a line, and what ends the watch on it before its end has closed. */
  open(line: Line): { passage: Passage; forget(): void } {
    const passage = this.#passages.get(line.side) ?? new Passage(this.reachFor(line.side));
    const forget = (): void => {
      this.#lines.delete(line);
      this.#closeIdle();
    };
    this.#passages.set(line.side, passage);
    if (!line.end.destroyed) this.#lines.add(line);
    line.end.once('close', forget);
    return { passage, forget };
  }

  async direct(side: ServerSession): Promise<void> {
    this.#side = side;
    this.#closeIdle();
    for (const line of this.#lines) {
      const objection = line.side === side ? undefined : await objectionTo(line, side);
      if (!objection) continue;
      line.cut();
      side.router.problems.warn(
        `The server's connection to ${maskUrl(line.data.url)} was open from before this test, and was closed, as ${objection}.`,
      );
    }
  }

  close(): void {
    for (const passage of this.#passages.values()) passage.close();
  }

  #closeIdle(): void {
    for (const [side, passage] of this.#passages) {
      if (side === this.#side || [...this.#lines].some((line) => line.side === side)) continue;
      passage.close();
      this.#passages.delete(side);
    }
  }
}

async function objectionTo({ side: opener, data, rawType }: Line, side: ServerSession): Promise<string | undefined> {
  if (opener.ignoreHTTPSErrors && !side.ignoreHTTPSErrors && isSecure(new URL(data.url)))
    return 'it was made under ignoreHTTPSErrors';
  return rawType && !(await mayLeave(side, data, rawType)) ? 'allowRequests does not allow it here' : undefined;
}

/** Whether strict mode has nothing against a request, which is not logged for the asking. */
export async function mayLeave({ router }: ServerSession, data: RequestData, resourceType: string): Promise<boolean> {
  if (router.policy.action !== 'fail') return true;
  for (const form of formsOf(data))
    if (await router.allows(Exchange.unlogged({ source: 'server', resourceType, data: form }).request)) return true;
  return false;
}
