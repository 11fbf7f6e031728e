import type { CDPSession } from '@playwright/test';
import { unattributed } from '../../playwright/step';
import { NOWHERE } from '../socket-driver';

/** The constructor cannot wait for us, but a debugger statement in it can. */
const GUARD = `globalThis.WebSocket = new Proxy(WebSocket, { construct: function routewrightGuard(target, args, newTarget) {
  let url = String(args[0]), blocked = false;
  try { url = new URL(url, location.href).href.replace(/^http/, 'ws'); } catch { return Reflect.construct(target, args, newTarget); }
  debugger;
  return Reflect.construct(target, blocked ? [${JSON.stringify(NOWHERE)}] : args, newTarget);
} })`;

interface Message {
  id?: number;
  method?: string;
  params?: { callFrames?: { callFrameId: string; functionName: string }[] };
  result?: { result?: { value?: unknown } };
}

/**
 * Playwright's WebSocket routes do not reach workers, so each is given a guard, which waits for it to start. That is
 * sent before the worker's script is let through. A worker from a Blob has no such request, and may now and then be first.
 */
export class WorkerSockets {
  readonly #session: CDPSession;
  readonly #blocks: (url: string) => boolean;
  readonly #replies = new Map<number, (message: Message) => void>();
  #lastId = 0;

  /** `session` is browser-wide, and discovers targets. */
  constructor(session: CDPSession, contextId: () => Promise<string | undefined>, blocks: (url: string) => boolean) {
    this.#session = session;
    this.#blocks = blocks;
    session.on('Target.targetCreated', async ({ targetInfo: { type, targetId, browserContextId } }) => {
      if (type.endsWith('worker') && browserContextId === (await contextId())) this.#guard(targetId);
    });
    session.on('Target.receivedMessageFromTarget', ({ targetId = '', message }) => {
      const received = JSON.parse(message) as Message;
      if (received.method === 'Debugger.paused') void this.#decide(targetId, received);
      this.#replies.get(received.id ?? 0)?.(received);
    });
  }

  #guard(targetId: string): void {
    unattributed(() => this.#session.send('Target.attachToTarget', { targetId, flatten: false })).catch(() => {});
    void this.#send(targetId, 'Debugger.enable');
    void this.#send(targetId, 'Runtime.evaluate', { expression: GUARD });
  }

  async #decide(targetId: string, { params }: Message): Promise<void> {
    const [frame] = params?.callFrames ?? [];
    const evaluate = (expression: string): Promise<Message> =>
      this.#send(targetId, 'Debugger.evaluateOnCallFrame', { callFrameId: frame?.callFrameId, expression });
    const url = frame?.functionName === 'routewrightGuard' && (await evaluate('url')).result?.result?.value;
    if (typeof url === 'string' && this.#blocks(url)) await evaluate('blocked = true');
    await this.#send(targetId, 'Debugger.resume');
  }

  /** Playwright gives no session for a worker, so its messages travel inside the browser's. */
  async #send(targetId: string, method: string, params?: object): Promise<Message> {
    const id = ++this.#lastId;
    const reply = new Promise<Message>((resolve) => this.#replies.set(id, resolve));
    try {
      await unattributed(() =>
        this.#session.send('Target.sendMessageToTarget', { targetId, message: JSON.stringify({ id, method, params }) }),
      );
      return await reply;
    } catch {
      // The worker has gone.
      return {};
    } finally {
      this.#replies.delete(id);
    }
  }
}
