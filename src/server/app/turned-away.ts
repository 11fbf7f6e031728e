import type { ServerSession } from '../server-session';
import { addBlindSpots, screenUnread, TURNED_AWAY } from './unread';

/** The hosts for which a client was asked for the proxy's login, and has not come back. Java sends one only once it is asked. */
export class TurnedAway {
  readonly #byHost = new Map<string, { origin: string; takeBack(): void }>();

  add(side: ServerSession, url: URL): void {
    if (this.#byHost.has(url.hostname)) return;
    const { origin } = url;
    this.#byHost.set(url.hostname, { origin, takeBack: addBlindSpots(side, origin, TURNED_AWAY) });
  }

  admit(url: string): void {
    if (this.#byHost.size === 0) return;
    const { hostname } = new URL(url);
    this.#byHost.get(hostname)?.takeBack();
    this.#byHost.delete(hostname);
  }

  /** For the end of the session that they came in. */
  report(side: ServerSession): void {
    for (const { origin } of this.#byHost.values()) {
      screenUnread(side, origin, TURNED_AWAY);
      side.router.problems.hints.add(`The server's requests to ${origin} were ${TURNED_AWAY.why}.\n${TURNED_AWAY.fix}`);
    }
    this.#byHost.clear();
  }
}
