import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';
import { masker } from '../../http/masking/masker';
import { trace } from '../../router/trace';
import { afterWaiting } from '../../time/patience';
import type { Orders } from './supervisor';

const MAX_OUTPUT = 64_000;
/** A stray process may keep the pipes open after the rest have ended. */
const OUTPUT_PATIENCE = 500;

/** One run of the server's command, with all that it starts. */
export class AppProcess {
  /** Resolves to the exit code once the whole tree has ended. */
  readonly exited: Promise<number>;
  readonly #supervisor: ChildProcessWithoutNullStreams;
  #output = '';
  #code: number | undefined;

  constructor(orders: Orders) {
    // Detached, so that Ctrl-C reaches the worker and not this, which has to outlive it.
    const options = { detached: true, windowsHide: true, env: { ...process.env, NODE_OPTIONS: '' } };
    const supervisor = spawn(process.execPath, [require.resolve('./supervisor')], options);
    this.#supervisor = supervisor;
    supervisor.stdin.on('error', () => {}).write(`${JSON.stringify(orders)}\n`);
    for (const stream of [supervisor.stdout, supervisor.stderr]) stream.setEncoding('utf8').on('data', this.#keep);
    this.exited = new Promise<number>((resolve) => {
      supervisor.on('error', () => resolve(1)).on('close', (code) => resolve(code ?? 1));
      supervisor.on('exit', (code) => afterWaiting(OUTPUT_PATIENCE, () => resolve(code ?? 1)));
    }).then((code) => (this.#code = code));
  }

  get exitCode(): number | undefined {
    return this.#code;
  }

  /** The end of what it has printed, with credentials masked. */
  output(lines = Infinity): string {
    const all = stripVTControlCharacters(this.#output).trimEnd().split('\n');
    return all
      .slice(-lines)
      .map((line) => masker.text(line))
      .join('\n');
  }

  /** Has the supervisor note what is running, while each process's parent is still there to show whose it is. */
  noteTree(): void {
    this.#supervisor.stdin.write('\n');
  }

  async stop(): Promise<void> {
    this.#supervisor.stdin.end();
    await this.exited;
  }

  readonly #keep = (text: string): void => {
    this.#output = (this.#output + text).slice(-MAX_OUTPUT);
    if (trace.enabled) trace('appServer: %s', text.trimEnd());
  };
}
