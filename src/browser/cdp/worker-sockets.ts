import type { CDPSession } from '@playwright/test';
import { unattributed } from '../../playwright/step';
import { NOWHERE } from '../socket-driver';

/** The constructor cannot wait for us, but a debugger statement in it can. */
const GUARD = `globalThis.WebSocket = new Proxy(WebSocket, { construct: function routewrightGuard(target, args, newTarget) {
  let url = String(args[0]), blocked = false;
  try { url = new URL(url, location.href).href.replace(/^http/, 'ws'); } catch { return Reflect.construct(target, args, newTarget); }
  debugger;
  return Reflect.construct(target, blocked ? [${JSON.stringify(NOWHERE)}] : args, newTarget);
} });
WebSocket.prototype`;

/** These two run on all objects that inherit from `WebSocket.prototype`. The prototype of a subclass is one, and throws. */
const READ_URLS = `function () {
  return this.map((socket) => { try { return socket.url; } catch { return null; } });
}`;
const CLOSE = 'function (index) { this[index].close(); }';

interface Message {
  id?: number;
  method?: string;
  params?: { url?: string; callFrames?: { callFrameId: string; functionName: string }[] };
  result?: { result?: { value?: unknown; objectId?: string }; objects?: { objectId?: string } };
}

/**
 * Playwright's WebSocket routes do not reach workers, so each is given a guard. It is Playwright that lets a new worker
 * run, and no other session can hold it back, so now and then its script is first. Its heap is then searched for sockets.
 */
export class WorkerSockets {
  readonly #session: CDPSession;
  readonly #blocks: (url: string) => boolean;
  readonly #replies = new Map<number, (message: Message) => void>();
  /** Workers that have loaded a script of their own. */
  readonly #started = new Set<string>();
  #lastId = 0;

  /** `session` is browser-wide. */
  constructor(session: CDPSession, contextId: () => Promise<string | undefined>, blocks: (url: string) => boolean) {
    this.#session = session;
    this.#blocks = blocks;
    session.on('Target.targetCreated', async ({ targetInfo: { type, targetId, browserContextId } }) => {
      if (type.endsWith('worker') && browserContextId === (await contextId())) await this.#guard(targetId);
    });
    session.on('Target.receivedMessageFromTarget', ({ targetId = '', message }) => {
      const received = JSON.parse(message) as Message;
      if (received.method === 'Debugger.scriptParsed' && received.params?.url) this.#started.add(targetId);
      if (received.method === 'Debugger.paused') void this.#decide(targetId, received);
      this.#replies.get(received.id ?? 0)?.(received);
    });
  }

  async start(): Promise<void> {
    await unattributed(() => this.#session.send('Target.setDiscoverTargets', { discover: true }));
  }

  async #guard(targetId: string): Promise<void> {
    unattributed(() => this.#session.send('Target.attachToTarget', { targetId, flatten: false })).catch(() => {});
    void this.#send(targetId, 'Debugger.enable');
    const { result } = await this.#send(targetId, 'Runtime.evaluate', { expression: GUARD });
    if (this.#started.has(targetId)) await this.#closeEarlySockets(targetId, result?.result?.objectId);
  }

  async #closeEarlySockets(targetId: string, prototypeObjectId: string | undefined): Promise<void> {
    const found = await this.#send(targetId, 'Runtime.queryObjects', { prototypeObjectId });
    const call = (functionDeclaration: string, value?: number): Promise<Message> =>
      this.#send(targetId, 'Runtime.callFunctionOn', {
        objectId: found.result?.objects?.objectId,
        functionDeclaration,
        arguments: [{ value }],
        returnByValue: true,
      });
    const urls = (await call(READ_URLS)).result?.result?.value;
    if (!Array.isArray(urls)) return;
    for (const [index, url] of urls.entries()) {
      if (typeof url === 'string' && url !== NOWHERE && this.#blocks(url)) void call(CLOSE, index);
    }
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
