import { EventEmitter, once } from 'node:events';
import { checkOptions, MILLISECONDS } from '../checks/options';
import { type BodyStream, pullStream } from '../http/body-stream';
import { deadlineIn } from '../time/deadline';

type Step = Uint8Array | 'close' | 'abort';

const DEFAULT_TIMEOUT = 30_000;

/** Carries a test's writes to the clients of one `stream()` or `sse()`. With no client, they wait for the next. */
export class Channel {
  readonly #events = new EventEmitter().setMaxListeners(0);
  readonly #queues = new Set<Step[]>();
  readonly #backlog: Step[] = [];
  readonly #unseen = { connection: 0, disconnect: 0 };

  get connections(): number {
    return this.#queues.size;
  }

  send(step: Step): void {
    if (this.#queues.size === 0) this.#backlog.push(step);
    for (const queue of this.#queues) queue.push(step);
    if (typeof step === 'string') this.#queues.clear();
    this.#events.emit('step');
  }

  /** Opens a body that plays `script` and ends, or, with none, carries what is sent. */
  connect(gone: AbortSignal, script: Uint8Array[] | undefined, interval: number): BodyStream {
    const queue: Step[] = [];
    while (this.#backlog.length > 0 && typeof queue.at(-1) !== 'string') queue.push(this.#backlog.shift()!);
    if (typeof queue.at(-1) !== 'string') this.#queues.add(queue);
    this.#announce('connection');

    return pullStream(script ? 'finite' : 'live', (cancelled) => {
      const leave = (): void => {
        if (this.#queues.delete(queue)) this.#announce('disconnect');
      };
      cancelled.addEventListener('abort', leave);
      gone.addEventListener('abort', leave);
      if (gone.aborted) leave();
      return this.#play(queue, script && [...script], interval, cancelled);
    });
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

  async *#play(
    queue: Step[],
    script: Uint8Array[] | undefined,
    interval: number,
    signal: AbortSignal,
  ): AsyncGenerator<Uint8Array> {
    let due = 0;
    while (!signal.aborted) {
      const step = queue.shift();
      if (step === 'abort') throw new Error('The mock aborted the stream.');
      if (step === 'close' || (!step && script?.length === 0)) break;
      if (step) {
        yield step;
      } else if (script && performance.now() >= due) {
        due = performance.now() + interval;
        yield script.shift()!;
      } else {
        const timer = script && setTimeout(() => this.#events.emit('step'), due - performance.now());
        await once(this.#events, 'step', { signal }).finally(() => clearTimeout(timer));
      }
    }
    this.#queues.delete(queue);
  }
}
