import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { ServerSession } from '../server-session';
import { AppProcess } from './app-process';
import { type AppCommand, restartOf } from './config';
import { type Invocation, layered } from './environment';
import { interceptByHook } from './hook-interception';
import type { Interception } from './interception';
import { ProcessNotes } from './process-notes';

/** One program with its arguments, and nothing for the shell to run before or beside it. Node loads the hook before any other code. */
const PLAIN_NODE = /^\s*(node|npx|npm) [^;&|<>`$()\n]*$/;
/** With these, Node runs a script, opens a port or reads a file before it loads the hook. */
const ACTS_BEFORE_THE_HOOK = /--(run|inspect|env-file)/;

/** One run of the command. */
export interface Launch {
  process: AppProcess;
  notes: ProcessNotes;
}

/** Runs a command so that its requests reach us, and keeps what one run can hand on to the next. */
export class AppLauncher {
  readonly invocation: Invocation;
  readonly interception: Interception;
  readonly #config: AppCommand;
  /** Only its owner can read it. */
  readonly #scratch: string;
  #standby: Launch | undefined;
  #isChecked = false;

  private constructor(config: AppCommand, invocation: Invocation, interception: Interception, scratch: string) {
    this.#config = config;
    this.invocation = invocation;
    this.interception = interception;
    this.#scratch = scratch;
  }

  /** `side` gets the requests until the interception is directed elsewhere. Every launcher needs its `close()`. */
  static async open(config: AppCommand, invocation: Invocation, side: ServerSession): Promise<AppLauncher> {
    const scratch = mkdtempSync(path.join(tmpdir(), 'routewright-app-'));
    const interception =
      config.intercept === 'proxy'
        ? await (await import('./proxy-interception.js')).interceptByProxy(invocation, scratch, side)
        : await interceptByHook(invocation.env, side);
    return new AppLauncher(config, invocation, interception, scratch);
  }

  launchBuild(): AppProcess {
    const launch = { process: new AppProcess(), notes: new ProcessNotes(this.#scratch, { watchesWork: false }) };
    this.#run(launch, false);
    return launch.process;
  }

  /** The server before it must have ended. */
  launchServer(): Launch {
    const standby = this.#standby;
    this.#standby = undefined;
    const launch = standby && standby.process.exitCode === undefined ? standby : this.#prepare();
    launch.notes.go();
    if (!launch.process.hasOrders) this.#run(launch, true);
    return launch;
  }

  /**
   * Takes the next server as far as it can go beside this one. Two of an app would fight over its ports, locks and data, so none of
   * the app's code may run. That leaves the supervisor's start and, where the hook can hold the command, Node's and the hook's own.
   */
  standBy(): void {
    if (this.#standby) return;
    this.#standby = this.#prepare(process.pid);
    if (this.#canBeHeld) this.#run(this.#standby, true);
  }

  /** Why the requests of a server that is ready will not reach us, if that shows. What holds for one holds for the next. */
  async check({ notes }: Launch, ports: number[]): Promise<string | undefined> {
    if (this.#isChecked) return undefined;
    const fault = await this.interception.check(ports, notes);
    this.#isChecked = fault === undefined;
    return fault;
  }

  async close(): Promise<void> {
    await this.#standby?.process.stop();
    await this.interception.close();
    // Windows keeps a file for a moment after the process that had it open has gone.
    rmSync(this.#scratch, { recursive: true, force: true, maxRetries: 5 });
  }

  get #canBeHeld(): boolean {
    const { command, env } = this.invocation;
    if (this.#config.intercept === 'proxy' || !PLAIN_NODE.test(command)) return false;
    return !ACTS_BEFORE_THE_HOOK.test(`${command} ${env.NODE_OPTIONS}`);
  }

  #prepare(heldBy?: number): Launch {
    const watchesWork = restartOf(this.#config) === 'after-mocks';
    return { process: new AppProcess(), notes: new ProcessNotes(this.#scratch, { watchesWork, heldBy }) };
  }

  #run({ process, notes }: Launch, keepsInputOpen: boolean): void {
    const { command, cwd, env } = this.invocation;
    process.run({
      command,
      cwd,
      env: layered(env, this.interception.env, notes.env),
      scratch: this.#scratch,
      keepsInputOpen,
    });
  }
}
