import type { BrowserContext, Page } from '@playwright/test';
import { watchClock } from '../playwright/clock';
import { type AnyContext, isBrowserContext } from '../playwright/new-contexts';
import type { MockEntry } from '../router/mock-entry';
import { Attachment, type Extension, type Owner } from './attachment';

/** A session's claim on a context, from the weakest. Among equals the newest wins. */
const STRENGTHS = ['ending', 'automatic', 'asked'] as const;
type Claim = (typeof STRENGTHS)[number];

/** The sessions that claim each context, oldest first. */
const claimants = new WeakMap<AnyContext, Set<AttachedContexts>>();

/**
 * The browser and API contexts whose requests one session takes. A context is attached to one session at a time:
 * the one with the strongest claim. When that ends, the next takes over.
 */
export class AttachedContexts {
  readonly onAttach: Extension[] = [];
  readonly #session: Owner;
  readonly #claims = new Map<AnyContext, Claim>();
  readonly #attached = new Map<AnyContext, Attachment>();

  constructor(session: Owner) {
    this.#session = session;
  }

  get pages(): Page[] {
    return [...this.#attached.keys()].filter(isBrowserContext).flatMap((context) => context.pages());
  }

  has(context: AnyContext): boolean {
    return this.#claims.has(context);
  }

  attach(context: AnyContext, claim: Exclude<Claim, 'ending'> = 'asked'): Promise<void> {
    if (isBrowserContext(context)) watchClock(context);
    const all = claimants.get(context) ?? new Set();
    claimants.set(context, all);
    if (claim === 'asked' || !this.#claims.has(context)) {
      this.#claims.set(context, claim);
      all.delete(this);
      all.add(this);
    }
    return AttachedContexts.#assign(context);
  }

  intercept(mock: MockEntry): Promise<unknown> {
    return Promise.all([...this.#attached.values()].map(({ connection }) => connection?.intercept(mock)));
  }

  interceptSockets(): Promise<unknown> {
    return Promise.all([...this.#attached.values()].map(({ connection }) => connection?.interceptSockets()));
  }

  async leavePages(context: BrowserContext): Promise<void> {
    await this.#attached.get(context)?.connection?.leavePages();
  }

  /** Gives each context that another session claims to that one. To be called while this one's router is still open. */
  async handOver(): Promise<void> {
    const shared = [...this.#claims.keys()].filter((context) => (claimants.get(context)?.size ?? 0) > 1);
    for (const context of this.#claims.keys()) this.#claims.set(context, 'ending');
    await Promise.all(shared.map((context) => AttachedContexts.#assign(context)));
  }

  async detachAll(): Promise<void> {
    for (const context of this.#claims.keys()) claimants.get(context)?.delete(this);
    const attachments = [...this.#attached.values()];
    this.#claims.clear();
    this.#attached.clear();
    for (const attachment of attachments) attachment.unwrap();
    await Promise.all(attachments.map(({ connection }) => connection?.stop()));
  }

  /** The next attachment starts before the last one stops, or a request in between would meet no mock and no strict mode. */
  static async #assign(context: AnyContext): Promise<void> {
    const all = [...(claimants.get(context) ?? [])];
    const strengthOf = (one: AttachedContexts): number => STRENGTHS.indexOf(one.#claims.get(context) ?? 'ending');
    const next = all.toSorted((a, b) => strengthOf(a) - strengthOf(b)).at(-1);
    if (!next || isClosed(context)) return;
    const current = next.#attached.get(context);
    if (current) return current.started;

    const holder = all.find((one) => one.#attached.has(context));
    const previous = holder && holder.#attached.get(context);
    if (holder) holder.#attached.delete(context);
    previous?.unwrap();
    try {
      const attachment = new Attachment(context, next.#session, next.onAttach);
      next.#attached.set(context, attachment);
      await Promise.all([attachment.started, previous?.started]);
    } catch (error) {
      // Its maker may close it at any moment.
      if (!isClosed(context)) throw error;
    } finally {
      await previous?.connection?.giveWay();
    }
  }
}

function isClosed(context: AnyContext): boolean {
  return isBrowserContext(context) && context.isClosed();
}
