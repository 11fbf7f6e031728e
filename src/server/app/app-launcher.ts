import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { ServerSession } from '../server-session';
import { AppProcess } from './app-process';
import type { AppCommand } from './config';
import { type Invocation, layered } from './environment';
import { interceptByHook } from './hook-interception';
import type { Interception } from './interception';

/** Runs a command so that its requests reach us, and keeps what one run can hand on to the next. */
export class AppLauncher {
  readonly invocation: Invocation;
  readonly interception: Interception;
  /** Only its owner can read it. */
  readonly #scratch: string;

  private constructor(invocation: Invocation, interception: Interception, scratch: string) {
    this.invocation = invocation;
    this.interception = interception;
    this.#scratch = scratch;
  }

  /** `side` gets the requests until the interception is directed elsewhere. Every launcher needs its `close()`. */
  static async open({ intercept }: AppCommand, invocation: Invocation, side: ServerSession): Promise<AppLauncher> {
    const scratch = mkdtempSync(path.join(tmpdir(), 'routewright-app-'));
    const interception =
      intercept === 'proxy'
        ? await (await import('./proxy-interception.js')).interceptByProxy(invocation, scratch, side)
        : await interceptByHook(invocation.env, side);
    return new AppLauncher(invocation, interception, scratch);
  }

  launch(kind: 'server' | 'build'): AppProcess {
    const { command, cwd, env } = this.invocation;
    const running = new AppProcess();
    running.run({
      command,
      cwd,
      env: layered(env, this.interception.env),
      scratch: this.#scratch,
      keepsInputOpen: kind === 'server',
    });
    return running;
  }

  async close(): Promise<void> {
    await this.interception.close();
    // Windows keeps a file for a moment after the process that had it open has gone.
    rmSync(this.#scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}
