import type { RequestData } from '../http/request-data';
import type { Exchange } from '../router/exchange';

interface Pending {
  from: Exchange;
  /** The standard's, and the first request's own, which some clients keep. */
  methods: string[];
  cause: string | undefined;
}

/**
 * The redirects that the app has been given, and has not followed. Nothing marks a hop as one, so it is taken to be
 * the next request for that URL, with a method that fits, which the app sends while serving the same request.
 * Guess: only the hook can show that both had the same cause. If a mock's edit rests on less, the test fails.
 */
export class PendingRedirects {
  readonly #byUrl = new Map<string, Pending[]>();

  /** `cause` is the hook's id of the request that the app was serving, where it gives one. */
  add(from: Exchange, { url, method }: RequestData, cause: string | undefined): void {
    const methods = from.head?.status === 303 ? [method] : [method, from.data.method];
    this.#byUrl.set(url, [...(this.#byUrl.get(url) ?? []), { from, methods, cause }]);
  }

  /** Whether a mock is waiting to edit what this URL answers. */
  isFollowedUp(url: string): boolean {
    return this.#byUrl.get(url)?.some(({ from }) => from.walk.followUp) ?? false;
  }

  take({ url, method }: RequestData, cause: string | undefined): Exchange | undefined {
    const all = this.#byUrl.get(url) ?? [];
    const mayHaveSameCause = (pending: Pending): boolean => !pending.cause || !cause || pending.cause === cause;
    const index = all.findIndex((pending) => pending.methods.includes(method) && mayHaveSameCause(pending));
    return index < 0 ? undefined : all.splice(index, 1)[0]!.from;
  }
}
