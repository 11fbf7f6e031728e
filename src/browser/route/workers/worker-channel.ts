import { EventEmitter } from 'node:events';
import type { CDPSession } from '@playwright/test';
import { unattributed } from '../../../playwright/step';

export interface Message {
  id?: number;
  method?: string;
  params?: {
    url?: string;
    requestId?: string;
    request?: { url: string; method: string };
    redirectResponse?: { url: string };
    response?: { url: string; fromServiceWorker?: boolean };
    callFrames?: { callFrameId: string; functionName: string }[];
  };
  result?: { result?: { value?: unknown; objectId?: string }; objects?: { objectId?: string } };
}

/** Playwright gives no session for a worker, so its messages travel inside the browser's. */
export class WorkerChannel extends EventEmitter<{ event: [targetId: string, message: Message] }> {
  readonly #session: CDPSession;
  readonly #attached = new Set<string>();
  readonly #replies = new Map<number, { targetId: string; resolve(message: Message): void }>();
  #lastId = 0;

  constructor(session: CDPSession) {
    super();
    this.#session = session;
    session.on('Target.receivedMessageFromTarget', ({ targetId = '', message }) => {
      const received = JSON.parse(message) as Message;
      if (received.id) this.#replies.get(received.id)?.resolve(received);
      else this.emit('event', targetId, received);
    });
    session.on('Target.detachedFromTarget', ({ targetId }) => {
      for (const waiting of this.#replies.values()) if (waiting.targetId === targetId) waiting.resolve({});
    });
  }

  /** Resolves to the worker's reply, or to an empty one if the worker has gone. */
  async send(targetId: string, method: string, params?: object): Promise<Message> {
    const id = ++this.#lastId;
    const reply = new Promise<Message>((resolve) => this.#replies.set(id, { targetId, resolve }));
    try {
      const wasTaken = await this.#deliver(targetId, { id, method, params });
      return wasTaken ? await reply : {};
    } finally {
      this.#replies.delete(id);
    }
  }

  /** Resolves once the browser has queued the message for the worker. */
  async post(targetId: string, method: string): Promise<void> {
    await this.#deliver(targetId, { id: ++this.#lastId, method });
  }

  async #deliver(targetId: string, message: object): Promise<boolean> {
    if (!this.#attached.has(targetId))
      unattributed(() => this.#session.send('Target.attachToTarget', { targetId, flatten: false })).catch(() => {});
    this.#attached.add(targetId);
    const envelope = { targetId, message: JSON.stringify(message) };
    return unattributed(() => this.#session.send('Target.sendMessageToTarget', envelope)).then(
      () => true,
      () => false,
    );
  }
}
