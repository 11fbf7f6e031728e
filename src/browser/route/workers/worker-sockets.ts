import type { CDPSession } from '@playwright/test';
import { unattributed } from '../../../playwright/step';
import { NOWHERE } from '../page-sockets';
import type { Message, WorkerChannel } from './worker-channel';

/** The constructor cannot wait for us, but a debugger statement in it can. A worker may have a guard from an earlier test. */
const GUARD = `if (!globalThis[Symbol.for('routewright.guarded')]) for (const name of ['WebSocket', 'WebSocketStream']) if (globalThis[name]) globalThis[name] = new Proxy(globalThis[name], { construct: function routewrightGuard(target, args, newTarget) {
  let url = String(args[0]), blocked = false;
  try { url = new URL(url, location.href).href.replace(/^http/, 'ws'); } catch { return Reflect.construct(target, args, newTarget); }
  debugger;
  return Reflect.construct(target, blocked ? [${JSON.stringify(NOWHERE)}] : args, newTarget);
} });
globalThis[Symbol.for('routewright.guarded')] = true;
WebSocket.prototype`;

/** These two run on all objects that inherit from `WebSocket.prototype`. The prototype of a subclass is one, and throws. */
const READ_URLS = `function () {
  return this.map((socket) => { try { return socket.url; } catch { return null; } });
}`;
const CLOSE = 'function (index) { this[index].close(); }';

/**
 * Playwright's WebSocket routes do not reach workers, so each is given a guard. It is Playwright that lets a new worker
 * run, and no other session can hold it back, so now and then its script is first. Its heap is then searched for sockets.
 */
export class WorkerSockets {
  readonly #session: CDPSession;
  readonly #blocks: (url: string) => boolean;
  readonly #channel: WorkerChannel;
  /** Workers that have loaded a script of their own. */
  readonly #started = new Set<string>();

  /** `session` is browser-wide. */
  constructor(
    session: CDPSession,
    channel: WorkerChannel,
    contextId: () => Promise<string | undefined>,
    blocks: (url: string) => boolean,
  ) {
    this.#session = session;
    this.#channel = channel;
    this.#blocks = blocks;
    session.on('Target.targetCreated', async ({ targetInfo: { type, targetId, browserContextId } }) => {
      if (type.endsWith('worker') && browserContextId === (await contextId())) await this.#guard(targetId);
    });
    channel.on('event', (targetId, received) => {
      if (received.method === 'Debugger.scriptParsed' && received.params?.url) this.#started.add(targetId);
      if (received.method === 'Debugger.paused') void this.#decide(targetId, received);
    });
  }

  async start(): Promise<void> {
    await unattributed(() => this.#session.send('Target.setDiscoverTargets', { discover: true }));
  }

  async #guard(targetId: string): Promise<void> {
    void this.#channel.send(targetId, 'Debugger.enable');
    const { result } = await this.#channel.send(targetId, 'Runtime.evaluate', { expression: GUARD });
    if (this.#started.has(targetId)) await this.#closeEarlySockets(targetId, result?.result?.objectId);
  }

  async #closeEarlySockets(targetId: string, prototypeObjectId: string | undefined): Promise<void> {
    const found = await this.#channel.send(targetId, 'Runtime.queryObjects', { prototypeObjectId });
    const call = (functionDeclaration: string, value?: number): Promise<Message> =>
      this.#channel.send(targetId, 'Runtime.callFunctionOn', {
        objectId: found.result?.objects?.objectId,
        functionDeclaration,
        arguments: [{ value }],
        returnByValue: true,
      });
    const urls = (await call(READ_URLS)).result?.result?.value;
    if (!Array.isArray(urls)) return;
    for (const [index, url] of urls.entries()) {
      if (typeof url !== 'string' || url === NOWHERE) continue;
      if (this.#blocks(url)) void call(CLOSE, index);
    }
  }

  async #decide(targetId: string, { params }: Message): Promise<void> {
    const [frame] = params?.callFrames ?? [];
    const evaluate = (expression: string): Promise<Message> =>
      this.#channel.send(targetId, 'Debugger.evaluateOnCallFrame', { callFrameId: frame?.callFrameId, expression });
    // The worker's own code may have a debugger statement too.
    if (frame?.functionName === 'routewrightGuard') {
      const url = (await evaluate('url')).result?.result?.value;
      if (typeof url === 'string' && this.#blocks(url)) await evaluate('blocked = true');
    }
    await this.#channel.send(targetId, 'Debugger.resume');
  }
}
