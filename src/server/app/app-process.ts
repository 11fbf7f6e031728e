import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { stripVTControlCharacters } from 'node:util';
import { masker } from '../../http/masking/masker';
import { trace } from '../../router/trace';
import { unlessLate } from '../../time/patience';
import { ProcessTree } from './process-tree';
import type { Instruction, Orders } from './supervisor';

const MAX_OUTPUT = 64_000;
/**
 * A stray process may keep the pipes open after the rest have ended.
 * Timer: the server's output is then cut short.
 */
const OUTPUT_PATIENCE = 500;

/** One run of a command, with all that it starts. Its supervisor starts at once, and waits for `run()`. */
export class AppProcess {
  /** Resolves to the exit code once the whole tree has ended. */
  readonly exited: Promise<number>;
  readonly #supervisor: ChildProcess;
  readonly #mark = randomUUID();
  readonly #startedAt = Date.now();
  #hasOrders = false;
  /** The id of the command's shell, once the supervisor has told it. */
  #root: number | undefined;
  #output = '';
  #code: number | undefined;

  constructor() {
    const supervisor = spawn(process.execPath, [require.resolve('./supervisor')], {
      // So that Ctrl-C reaches the worker and not this, which has to outlive it.
      detached: true,
      windowsHide: true,
      // Node reads the extra certificates as it starts, which takes longer than all the rest.
      env: { ...process.env, NODE_OPTIONS: '', NODE_EXTRA_CA_CERTS: undefined },
      stdio: ['pipe', 'pipe', 'pipe', 'ipc'],
    });
    this.#supervisor = supervisor;
    supervisor.stdin?.on('error', () => {});
    supervisor.on('message', (pid) => (this.#root = Number(pid)));
    for (const stream of [supervisor.stdout, supervisor.stderr]) stream?.setEncoding('utf8').on('data', this.#keep);
    this.exited = this.#awaitEnd().then((code) => (this.#code = code));
  }

  get exitCode(): number | undefined {
    return this.#code;
  }

  get hasOrders(): boolean {
    return this.#hasOrders;
  }

  run(orders: Omit<Orders, 'mark'>): void {
    this.#hasOrders = true;
    this.#supervisor.stdin?.write(`${JSON.stringify({ ...orders, mark: this.#mark })}\n`);
  }

  /** The end of what it has printed, with credentials masked. */
  output(lines = Infinity): string {
    const all = stripVTControlCharacters(this.#output).trimEnd().split('\n');
    return all
      .slice(-lines)
      .map((line) => masker.text(line))
      .join('\n');
  }

  /** For the end of an error. */
  lastOutput(lines: number): string {
    const output = this.output(lines);
    return output ? `Its last output:\n${output}` : 'It printed nothing.';
  }

  /** Has the supervisor note what is running, while each process's parent is still there to show whose it is. */
  noteTree(): void {
    this.#instruct('note');
  }

  async stop(): Promise<void> {
    if (this.#hasOrders) this.#instruct('stop');
    else this.#supervisor.stdin?.end();
    await this.exited;
  }

  #instruct(instruction: Instruction): void {
    this.#supervisor.stdin?.write(`${instruction}\n`);
  }

  async #awaitEnd(): Promise<number> {
    const supervisor = this.#supervisor;
    const closed = new Promise((resolve) => supervisor.on('close', resolve));
    const [code, signal] = await once(supervisor, 'exit').catch((error: Error) => {
      this.#keep(error.message);
      return [1, null];
    });
    if (signal) this.#keep(`\nroutewright's supervisor of this command was ended by ${signal}.\n`);
    // Windows has no signals, so there a supervisor that was killed looks like a command that failed.
    if (code !== 0 && supervisor.pid !== undefined) await this.#endTree(supervisor.pid);
    await unlessLate(closed, OUTPUT_PATIENCE);
    return code ?? 1;
  }

  /** Does the work of a supervisor that may not have lived to do it. */
  #endTree(supervisorPid: number): Promise<void> {
    const tree = new ProcessTree(this.#root ?? supervisorPid, this.#mark, this.#startedAt);
    tree.rootEnded();
    return tree.end();
  }

  readonly #keep = (text: string): void => {
    this.#output = (this.#output + text).slice(-MAX_OUTPUT);
    if (trace.enabled) trace('appServer: %s', text.trimEnd());
  };
}
