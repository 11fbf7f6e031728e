import { EventEmitter, once } from 'node:events';
import { checkOptions, MILLISECONDS } from '../checks/options';
import { type BodyStream, pullStream } from '../http/body-stream';
import { deadlineIn } from '../time/deadline';
import { Queue } from './queue';

type Step<Item> = Item | 'close' | 'abort';

const DEFAULT_TIMEOUT = 30_000;

export class AbortedByMockError extends Error {}

interface Client<Item> {
  /** What to play before the end. With none, the client gets only what is sent. */
  script: readonly Item[] | undefined;
  interval: number;
  /** Aborts when the sender gives the request up. */
  gone: AbortSignal;
  /** Aborts when nothing more will be read. */
  cancelled: AbortSignal;
}

/** Carries a test's writes to the clients of one streaming helper. With no client, they wait for the next. */
export class Channel<Item extends object = Uint8Array> {
  readonly #events = new EventEmitter().setMaxListeners(0);
  readonly #queues = new Set<Queue<Step<Item>>>();
  readonly #backlog = new Queue<Step<Item>>();
  readonly #unseen = { connection: 0, disconnect: 0 };

  get connections(): number {
    return this.#queues.size;
  }

  send(step: Step<Item>): void {
    if (this.#queues.size === 0) this.#backlog.push(step);
    for (const queue of this.#queues) queue.push(step);
    if (typeof step === 'string') this.#queues.clear();
    this.#events.emit('step');
  }

  /** Opens a body that plays `script` and ends, or, with none, carries what is sent. */
  connect(this: Channel, gone: AbortSignal, script: Uint8Array[] | undefined, interval: number): BodyStream {
    return pullStream(script ? 'finite' : 'live', (cancelled) => this.listen({ script, interval, gone, cancelled }));
  }

  /** Adds a client at once, and gives what it is to get. */
  listen(client: Client<Item>): AsyncGenerator<Item> {
    const queue = new Queue<Step<Item>>();
    const hasEnded = this.#moveBacklog(queue);
    if (!hasEnded) this.#queues.add(queue);
    this.#announce('connection');

    const leave = (): void => {
      if (this.#queues.delete(queue)) this.#announce('disconnect');
    };
    client.cancelled.addEventListener('abort', leave);
    client.gone.addEventListener('abort', leave);
    if (client.gone.aborted) leave();
    return this.#play(queue, client);
  }

  /** Resolves once for each event, including those that have already happened. */
  async waitFor(event: 'connection' | 'disconnect', options: { timeout?: number } = {}): Promise<void> {
    checkOptions({ timeout: MILLISECONDS }, options);
    const { timeout = DEFAULT_TIMEOUT } = options;
    const { signal, cancel } = deadlineIn(timeout);
    const timedOut = new Error(`The stream saw no ${event} within ${timeout} ms.`);
    while (this.#unseen[event] === 0) await once(this.#events, event, { signal }).catch(() => Promise.reject(timedOut));
    cancel();
    this.#unseen[event]--;
  }

  #announce(event: 'connection' | 'disconnect'): void {
    this.#unseen[event]++;
    this.#events.emit(event);
  }

  /** Moves one body's worth, and tells whether its end was among that. */
  #moveBacklog(queue: Queue<Step<Item>>): boolean {
    for (let step = this.#backlog.shift(); step; step = this.#backlog.shift()) {
      queue.push(step);
      if (typeof step === 'string') return true;
    }
    return false;
  }

  async *#play(queue: Queue<Step<Item>>, { script, interval, cancelled }: Client<Item>): AsyncGenerator<Item> {
    let played = 0;
    let due = 0;
    try {
      while (!cancelled.aborted) {
        const step = queue.shift();
        if (step === 'abort') throw new AbortedByMockError('The mock aborted the stream.');
        if (step === 'close') return;
        if (step) {
          yield step;
        } else if (!script) {
          await once(this.#events, 'step', { signal: cancelled });
        } else if (played === script.length) {
          return;
        } else if (performance.now() >= due) {
          due = performance.now() + interval;
          yield script[played++]!;
        } else {
          const timer = setTimeout(() => this.#events.emit('step'), due - performance.now());
          await once(this.#events, 'step', { signal: cancelled }).finally(() => clearTimeout(timer));
        }
      }
    } finally {
      this.#queues.delete(queue);
    }
  }
}
