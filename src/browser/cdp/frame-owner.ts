import type { Browser, BrowserContext, CDPSession, Frame, Page } from '@playwright/test';
import { unattributed } from '../../playwright/step';
import { unlessLate } from '../../time/patience';

interface FrameTree {
  frame: { id: string };
  childFrames?: FrameTree[];
}

/** A renderer that is blocked, as by a synchronous XHR, answers no questions. */
const FRAME_TREE_PATIENCE = 1000;

/** Tells which frames and workers belong to one context. A browser-wide session sees those of every context. */
export class FrameOwner {
  readonly #context: BrowserContext;
  /** Closed targets stay, as a page's last beacon outlives it. */
  readonly #targets = new Map<string, { type: string; browserContextId?: string }>();
  readonly #innerFrames = new Map<string, boolean>();
  #contextId: Promise<string | undefined> | undefined;

  constructor(context: BrowserContext) {
    this.#context = context;
  }

  async start(browser: Browser, session: CDPSession): Promise<void> {
    session.on('Target.targetCreated', ({ targetInfo }) => this.#targets.set(targetInfo.targetId, targetInfo));
    const [{ browserContextIds }] = await Promise.all([
      unattributed(() => session.send('Target.getBrowserContexts')),
      unattributed(() => session.send('Target.setDiscoverTargets', { discover: true })),
    ]);
    if (browserContextIds.length === 1 && browser.contexts().length === 1) {
      this.#contextId = Promise.resolve(browserContextIds[0]);
    }
  }

  typeOf(frameId: string): string | undefined {
    return this.#targets.get(frameId)?.type;
  }

  /** Undefined when there is no way to tell. */
  async owns(frameId: string): Promise<boolean | undefined> {
    const contextId = await this.contextId();
    if (!contextId) return false;
    const target = this.#targets.get(frameId);
    if (target) return target.browserContextId === contextId;
    const pages = [...this.#targets.values()].filter(({ type }) => type === 'page');
    if (pages.every((page) => page.browserContextId === contextId)) return true;
    const owned = this.#innerFrames.get(frameId) ?? (await this.#searchFrameTrees(frameId));
    if (owned !== undefined) this.#innerFrames.set(frameId, owned);
    return owned;
  }

  async contextId(): Promise<string | undefined> {
    const known = await this.#contextId;
    const [page] = this.#context.pages();
    if (known || !page) return known;
    return (this.#contextId = withSession(this.#context, page, async (session) => {
      const { targetInfo } = await unattributed(() => session.send('Target.getTargetInfo'));
      return targetInfo.browserContextId;
    }));
  }

  /** A frame in its parent's process is no target of its own. */
  #searchFrameTrees(frameId: string): Promise<boolean | undefined> {
    const holds = ({ frame, childFrames = [] }: FrameTree): boolean => frame.id === frameId || childFrames.some(holds);
    const searches = inEveryRenderer(this.#context, async (session) => {
      const { frameTree } = await unattributed(() => session.send('Page.getFrameTree'));
      return holds(frameTree);
    });
    const found = Promise.any(searches.map(async (search) => (await search) || Promise.reject())).catch(() => false);
    return unlessLate(found, FRAME_TREE_PATIENCE);
  }
}

/** Runs `use` on each page and each frame that has a process of its own. The result is undefined for the rest. */
export function inEveryRenderer<Result>(
  context: BrowserContext,
  use: (session: CDPSession) => Promise<Result>,
): Promise<Result | undefined>[] {
  return context.pages().flatMap((page) => page.frames().map((frame) => withSession(context, frame, use)));
}

export async function withSession<Result>(
  context: BrowserContext,
  target: Page | Frame,
  use: (session: CDPSession) => Promise<Result>,
): Promise<Result | undefined> {
  const session = await unattributed(() => context.newCDPSession(target)).catch(() => undefined);
  if (!session) return undefined;
  const result = await use(session).catch(() => undefined);
  unattributed(() => session.detach()).catch(() => {});
  return result;
}
