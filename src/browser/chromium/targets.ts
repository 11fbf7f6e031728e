import { EventEmitter } from 'node:events';
import type { Browser, BrowserContext, CDPSession, Frame, Page } from '@playwright/test';
import { unattributed } from '../../playwright/step';
import { detach } from './keep-bodies';

export interface Target {
  targetId: string;
  type: string;
  url: string;
  browserContextId?: string;
  openerId?: string;
}

interface FrameTree {
  frame: { id: string };
  childFrames?: FrameTree[];
}

/**
 * The pages, frames and workers of a browser. Closed ones stay, as a page's last beacon outlives it.
 * Until it is widened it hears of shared workers alone, as the news of each page would slow a test that has no mocks.
 */
class Discovery extends EventEmitter<{ created: [Target] }> {
  readonly all = new Map<string, Target>();
  readonly open = new Set<string>();
  readonly session: Promise<CDPSession>;
  #widened: Promise<unknown> | undefined;

  constructor(browser: Browser) {
    super();
    this.setMaxListeners(0);
    this.session = unattributed(() => browser.newBrowserCDPSession()).then(async (session) => {
      session.on('Target.targetCreated', ({ targetInfo }) => {
        this.all.set(targetInfo.targetId, targetInfo);
        this.open.add(targetInfo.targetId);
        this.emit('created', targetInfo);
      });
      session.on('Target.targetInfoChanged', ({ targetInfo }) => this.all.set(targetInfo.targetId, targetInfo));
      session.on('Target.targetDestroyed', ({ targetId }) => this.open.delete(targetId));
      await discover(session, [{ type: 'shared_worker' }]);
      return session;
    });
  }

  /** Resolves once it has heard of all that are running. */
  widen(): Promise<unknown> {
    return (this.#widened ??= this.session.then((session) => discover(session)));
  }
}

const discoveries = new WeakMap<Browser, Discovery>();

/** Tells which of a browser's frames and workers belong to one context. */
export class Targets {
  readonly #context: BrowserContext;
  readonly #discovery: Discovery;
  readonly #innerFrames = new Map<string, boolean>();
  #contextId: string | undefined;

  constructor(context: BrowserContext) {
    const browser = context.browser()!;
    if (!discoveries.has(browser)) discoveries.set(browser, new Discovery(browser));
    this.#context = context;
    this.#discovery = discoveries.get(browser)!;
  }

  get(id: string): Target | undefined {
    return this.#discovery.all.get(id);
  }

  /** Those of this context, and of this type, that are running. */
  async running(type: RegExp): Promise<Target[]> {
    const found = this.open.filter((target) => type.test(target.type));
    const contextId = found.length > 0 ? await this.contextId() : undefined;
    return found.filter(({ browserContextId }) => !contextId || browserContextId === contextId);
  }

  /** Those of any context that are running. */
  get open(): Target[] {
    const { open, all } = this.#discovery;
    return [...open].map((id) => all.get(id)!);
  }

  /** Tells of each shared worker of any context: those that are running, and those that start until `stop`. */
  watchSharedWorkers(listener: (worker: Target, age: { isNew: boolean }) => unknown): {
    ready: Promise<unknown>;
    stop(): void;
  } {
    const discovery = this.#discovery;
    const isShared = ({ type }: Target): boolean => type === 'shared_worker';
    const onCreated = (target: Target): void => {
      if (isShared(target)) void listener(target, { isNew: true });
    };
    discovery.on('created', onCreated);
    const told = this.open.filter(isShared).map((worker) => listener(worker, { isNew: false }));
    return { ready: Promise.all([discovery.session, ...told]), stop: () => discovery.off('created', onCreated) };
  }

  /** Undefined for a context that has yet to have a page. */
  async contextId(): Promise<string | undefined> {
    const [page] = this.#context.pages();
    if (this.#contextId || !page) return this.#contextId;
    return (this.#contextId = (await withSession(this.#context, page, infoOf))?.browserContextId ?? this.#contextId);
  }

  /** To be awaited before any question that is not about a shared worker. */
  async learnAll(): Promise<void> {
    await Promise.all([this.#discovery.widen(), this.#learnContextId()]);
  }

  /** Undefined for a frame in its parent's process, which is no target of its own, while other contexts have pages too. */
  async owns(id: string): Promise<boolean | undefined> {
    const contextId = await this.contextId();
    const { all } = this.#discovery;
    if (!contextId) return false;
    const target = all.get(id);
    if (target) return target.browserContextId === contextId;
    const isForeign = ({ type, browserContextId }: Target): boolean =>
      type === 'page' && browserContextId !== contextId;
    return this.open.some(isForeign) ? this.#innerFrames.get(id) : true;
  }

  /** Looks for such a frame. Undefined if it has gone, or is another client's. A blocked page answers only once it is free. */
  async search(frameId: string): Promise<boolean | undefined> {
    const others = this.#context
      .browser()!
      .contexts()
      .filter((one) => one !== this.#context);
    const elsewhere = pageWith(frameId, others).then((page) => page ?? here);
    const here = pageWith(frameId, [this.#context]);
    const page = await Promise.race([here, elsewhere]);
    if (page) this.#innerFrames.set(frameId, page.context() === this.#context);
    return this.#innerFrames.get(frameId);
  }

  /** Null for a worker that no page has to itself, and undefined for a frame that has gone. */
  async pageOf(id: string): Promise<Page | null | undefined> {
    return /^(shared|service)_worker$/.test(this.get(id)?.type ?? '') ? null : pageWith(id, [this.#context]);
  }

  /** Saves asking a page, if the browser has no other context. */
  async #learnContextId(): Promise<void> {
    const session = await this.#discovery.session;
    const { browserContextIds } = await unattributed(() => session.send('Target.getBrowserContexts'));
    if (browserContextIds.length === 1 && this.#context.browser()!.contexts().length === 1)
      [this.#contextId] = browserContextIds;
  }
}

function discover(session: CDPSession, filter?: { type: string }[]): Promise<unknown> {
  return unattributed(() => session.send('Target.setDiscoverTargets', { discover: true, filter }));
}

async function infoOf(session: CDPSession): Promise<Target> {
  return (await unattributed(() => session.send('Target.getTargetInfo'))).targetInfo;
}

function pageWith(frameId: string, contexts: BrowserContext[]): Promise<Page | undefined> {
  const holds = ({ frame, childFrames = [] }: FrameTree): boolean => frame.id === frameId || childFrames.some(holds);
  const isHere = async (session: CDPSession): Promise<boolean> =>
    (await infoOf(session)).targetId === frameId ||
    holds((await unattributed(() => session.send('Page.getFrameTree'))).frameTree);
  const searches = contexts.flatMap((context) =>
    framesOf(context).map(async (frame) =>
      (await withSession(context, frame, isHere)) ? frame.page() : Promise.reject(),
    ),
  );
  return Promise.any(searches).catch(() => undefined);
}

export function framesOf(context: BrowserContext): Frame[] {
  return context.pages().flatMap((page) => page.frames());
}

/** Undefined for a frame that has no process of its own, and for one that has gone. */
export async function withSession<Result>(
  context: BrowserContext,
  target: Page | Frame,
  use: (session: CDPSession) => Promise<Result>,
): Promise<Result | undefined> {
  const session = await unattributed(() => context.newCDPSession(target)).catch(() => undefined);
  if (!session) return undefined;
  const result = await use(session).catch(() => undefined);
  detach(context, session);
  return result;
}
