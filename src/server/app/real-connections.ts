import { createSecureContext, type SecureContext } from 'node:tls';
import { UpstreamClient } from '../../transport/upstream/upstream-client';
import { isSecure, machineProxy, type Reach } from '../../transport/upstream/dial';
import type { ServerSession } from '../server-session';
import { type Line, OpenLines } from './open-lines';

/** The proxy's connections to real servers. Each test has a pool of its own. */
export class RealConnections {
  readonly #roots: string[];
  readonly #env: NodeJS.ProcessEnv;
  readonly #passages = new Map<ServerSession, UpstreamClient>();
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

  /** Gives the client for a line, and what ends the watch on it before its end has closed. */
  open(line: Line): { client: UpstreamClient; forget(): void } {
    const client = this.#passages.get(line.side) ?? new UpstreamClient(this.reachFor(line.side));
    this.#passages.set(line.side, client);
    const isUnverified = line.side.ignoreHTTPSErrors && isSecure(new URL(line.data.url));
    return { client, forget: this.#lines.add({ ...line, isUnverified }) };
  }

  direct(side: ServerSession): Promise<void> {
    this.#side = side;
    this.#closeIdle();
    return this.#lines.review(side);
  }

  close(): void {
    for (const client of this.#passages.values()) client.close();
  }

  #closeIdle(): void {
    for (const [side, client] of this.#passages) {
      if (side === this.#side || this.#lines.includesAnyOf(side)) continue;
      client.close();
      this.#passages.delete(side);
    }
  }
}
