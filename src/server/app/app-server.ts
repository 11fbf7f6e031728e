import { existsSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { masker } from '../../http/masking/masker';
import { deadlineIn } from '../../time/deadline';
import type { ServerSession } from '../server-session';
import { AppProcess } from './app-process';
import type { AppCommand } from './config';
import { interceptByHook } from './hook-interception';
import type { Interception } from './interception';
import { originOn, statusOf } from './ports';

const DEFAULT_TIMEOUT = 60_000;
const POLL_INTERVAL = 25;
/** A dev server that restarts itself is away for a moment. */
const ABSENCE_PATIENCE = 3000;
const LINES_IN_AN_ERROR = 40;

/** One run of a worker's own server: its process, and the way by which its requests reach us. */
export class AppServer {
  readonly interception: Interception;
  readonly process: AppProcess;
  readonly #command: string;
  readonly #port: number;
  #origin = '';
  #closing: Promise<void> | undefined;

  private constructor(command: string, port: number, interception: Interception, running: AppProcess) {
    this.#command = command;
    this.#port = port;
    this.interception = interception;
    this.process = running;
    void running.exited.then(() => this.#close());
  }

  /** `side` gets the requests of its start-up. */
  static async start(config: AppCommand, port: number, configDir: string, side: ServerSession): Promise<AppServer> {
    const withPort = (text: unknown): string => String(text).replaceAll('{port}', String(port));
    const given = Object.entries(config.env ?? {}).filter(([, value]) => value !== undefined);
    const own = Object.fromEntries(given.map(([name, value]) => [name, withPort(value)]));
    const env = { BROWSER: 'none', PYTHONUNBUFFERED: '1', ...process.env, PORT: String(port), ...own };
    const cwd = path.resolve(configDir, config.cwd ?? '.');
    if (!existsSync(cwd)) throw new Error(`appServer.cwd is ${cwd}, which does not exist.`);

    const interception =
      config.intercept === 'proxy'
        ? await (await import('./proxy-interception.js')).interceptByProxy(env, own, cwd, side)
        : await interceptByHook(env, side);
    const command = withPort(config.command);
    const running = new AppProcess({
      command,
      cwd,
      env: { ...env, ...interception.env },
      scratch: interception.scratch,
    });
    const server = new AppServer(command, port, interception, running);
    const { ready, timeout = DEFAULT_TIMEOUT } = config;
    const { signal, cancel } = deadlineIn(timeout);
    const fault = (await server.#awaitReady(ready, timeout, signal).finally(cancel)) ?? (await interception.check());
    if (fault === undefined) return server;
    await server.stop();
    throw new Error(server.describe('could not be started', fault));
  }

  get origin(): string {
    return this.#origin;
  }

  /** How it has ended, if it has. A crash in a test's last request has not always been heard of by the test's end. */
  async crash(): Promise<string | undefined> {
    for (let waited = 0; this.process.exitCode === undefined; waited += POLL_INTERVAL) {
      if (await originOn(this.#port)) return undefined;
      if (waited > ABSENCE_PATIENCE) return 'It has stopped listening.';
      await sleep(POLL_INTERVAL);
    }
    return `It exited with code ${this.process.exitCode}.`;
  }

  describe(event: string, detail: string): string {
    const output = this.process.output(LINES_IN_AN_ERROR);
    return [
      `The appServer "${masker.text(this.#command)}" ${event}. ${detail}`,
      output ? `Its last output:\n${output}` : 'It printed nothing.',
    ].join('\n\n');
  }

  async stop(): Promise<void> {
    await this.process.stop();
    await this.#close();
  }

  #close(): Promise<void> {
    return (this.#closing ??= this.interception.close());
  }

  /** Resolves to why it never got ready, if it did not. */
  async #awaitReady(ready: string | undefined, timeout: number, deadline: AbortSignal): Promise<string | undefined> {
    let lack = `nothing listened on port ${this.#port}. Pass {port} to the command, or read PORT`;
    while (!deadline.aborted) {
      if (this.process.exitCode !== undefined)
        return `It exited with code ${this.process.exitCode} before it was ready.`;
      this.#origin = (await originOn(this.#port)) ?? '';
      const status = this.#origin && (ready ? await statusOf(this.#origin + ready, deadline) : 200);
      // As for Playwright's `webServer`, any status up to 403 will do.
      if (status && status <= 403) return undefined;
      if (this.#origin && (status || !deadline.aborted || lack.startsWith('nothing')))
        lack = status ? `${ready} answered with status ${status}` : `${ready} gave no answer`;
      await sleep(POLL_INTERVAL);
    }
    return `It was not ready within ${timeout} ms: ${lack}.`;
  }
}
