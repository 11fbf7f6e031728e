import { isLoopback } from '../http/urls';

/** An origin of the app that answered without the hook. */
export interface Unhooked {
  origin: string;
  /** `front end` is one that served pages or may be a reverse proxy, and so may have nothing to mock. */
  role: 'server' | 'front end';
}

/** Works out which of the app's origins run the hook, which greets us before the app answers. */
export class HookCoverage {
  readonly #served = new Map<string, Set<'page' | 'data' | 'vite'>>();
  readonly #called = new Set<string>();
  readonly #greetings: { host: string; port: string }[] = [];

  get hasGreeting(): boolean {
    return this.#greetings.length > 0;
  }

  /** `serving` is the `Host` that the hook was called by, and the port that it listens on. */
  greeted(serving = ''): void {
    const [host = '', port = ''] = serving.split(' ');
    this.#greetings.push({ host: host.toLowerCase(), port });
  }

  /** Whether it is worth finding out that this origin has served this. */
  lacks(url: string, what: 'page' | 'data' | 'vite'): boolean {
    const { origin } = new URL(url);
    return !this.#served.get(origin)?.has(what) && !this.#isHooked(origin);
  }

  answered(url: string, what: 'page' | 'data' | 'vite'): void {
    const { origin } = new URL(url);
    this.#called.add(origin);
    this.#served.set(origin, (this.#served.get(origin) ?? new Set()).add(what));
  }

  /** `isOneOfSeveral` says that the user has named more than one origin as the app. */
  unhooked(isOneOfSeveral: boolean, isStrict: boolean): Unhooked[] {
    // A hook that was called by a name that we did not use is behind a proxy, which any other origin may be.
    const isBehindAProxy = this.#greetings.some((greeting) => !this.#wasCalled(greeting));
    if (isBehindAProxy && !isStrict) return [];
    const isFrontEnd = (served: Set<string>): boolean => {
      if (isBehindAProxy) return true;
      if (!served.has('page')) return false;
      if (isOneOfSeveral || this.hasGreeting) return true;
      // Vite alone may be serving a framework that renders on the server, which strict mode cannot leave to chance.
      return served.has('vite') && !isStrict;
    };
    return [...this.#served]
      .filter(([origin]) => !this.#isHooked(origin))
      .map(([origin, served]) => ({ origin, role: isFrontEnd(served) ? 'front end' : 'server' }));
  }

  /** Notes an origin that a request of ours was sent to. */
  called(url: string): void {
    this.#called.add(new URL(url).origin);
  }

  #wasCalled(greeting: { host: string; port: string }): boolean {
    // One on a Unix socket has no port, and was called by another hook.
    return greeting.port === '0' || [...this.#called].some((origin) => serves(greeting, origin));
  }

  #isHooked(origin: string): boolean {
    return this.#greetings.some((greeting) => serves(greeting, origin));
  }
}

function serves({ host, port }: { host: string; port: string }, origin: string): boolean {
  const url = new URL(origin);
  if (host === url.host) return true;
  return isLoopback(url.hostname) && port === url.port;
}
