import { createSecureContext, type SecureContext } from 'node:tls';
import { Passage } from '../../transport/upstream/passage';
import { isSecure, machineProxy, type Reach } from '../../transport/upstream/dial';
import type { ServerSession } from '../server-session';
import { type Line, OpenLines } from './open-lines';

/** The proxy's connections to real servers. Each test has a pool of its own. */
export class RealConnections {
  readonly #roots: string[];
  readonly #env: NodeJS.ProcessEnv;
  readonly #passages = new Map<ServerSession, Passage>();
  readonly #lines = new OpenLines(() => this.#closeIdle());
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
    this.#passages.set(line.side, passage);
    const isUnverified = line.side.ignoreHTTPSErrors && isSecure(new URL(line.data.url));
    return { passage, forget: this.#lines.add({ ...line, isUnverified }) };
  }

  direct(side: ServerSession): Promise<void> {
    this.#side = side;
    this.#closeIdle();
    return this.#lines.review(side);
  }

  close(): void {
    for (const passage of this.#passages.values()) passage.close();
  }

  #closeIdle(): void {
    for (const [side, passage] of this.#passages) {
      if (side === this.#side || this.#lines.includesAnyOf(side)) continue;
      passage.close();
      this.#passages.delete(side);
    }
  }
}
