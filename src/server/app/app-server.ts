import { existsSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { masker } from '../../http/masking/masker';
import { deadlineIn } from '../../time/deadline';
import { SEVERAL_SERVERS_VARIABLE } from '../../wire';
import type { ServerSession } from '../server-session';
import { AppProcess } from './app-process';
import type { AppCommand } from './config';
import { fillIn, layered } from './environment';
import { interceptByHook } from './hook-interception';
import type { Interception } from './interception';
import type { PortBlock } from './port-block';
import { originOn, statusOf } from './ports';

const DEFAULT_TIMEOUT = 60_000;
const POLL_INTERVAL = 25;
/** A dev server that restarts itself is away for a moment. */
const ABSENCE_PATIENCE = 3000;
const LINES_IN_AN_ERROR = 40;

/** Where a server is to run. */
export interface Place {
  configDir: string;
  ports: PortBlock;
  /** The worker's parallel index. */
  worker: number;
}

/** One run of a worker's own server: its process, and the way by which its requests reach us. */
export class AppServer {
  readonly interception: Interception;
  readonly process: AppProcess;
  readonly #command: string;
  readonly #ports: PortBlock;
  #origin = '';
  /** What no wait will mend. */
  #fault: string | undefined;
  #closing: Promise<void> | undefined;

  private constructor(command: string, ports: PortBlock, interception: Interception, running: AppProcess) {
    this.#command = command;
    this.#ports = ports;
    this.interception = interception;
    this.process = running;
    void running.exited.then(() => this.#close());
  }

  /** `side` gets the requests of its start-up. */
  static async start(config: AppCommand, { configDir, ports, worker }: Place, side: ServerSession): Promise<AppServer> {
    const { command, cwd: folder, env, own } = fillIn(config, ports, worker);
    const cwd = path.resolve(configDir, folder);
    if (!existsSync(cwd)) throw new Error(`appServer.cwd is ${cwd}, which does not exist.`);

    const interception =
      config.intercept === 'proxy'
        ? await (await import('./proxy-interception.js')).interceptByProxy(env, own, cwd, side)
        : await interceptByHook(env, side);
    const running = new AppProcess({
      command,
      cwd,
      env: layered(env, interception.env, ports.all.length > 1 ? { [SEVERAL_SERVERS_VARIABLE]: '1' } : {}),
      scratch: interception.scratch,
    });
    const server = new AppServer(command, ports, interception, running);
    const { problems } = side.router;
    const { ready, timeout = DEFAULT_TIMEOUT } = config;
    const { signal, cancel } = deadlineIn(timeout);
    problems.interrupt = ({ message }) => (server.#fault = message);
    const fault = (await server.#awaitReady(ready, timeout, signal).finally(cancel)) ?? (await interception.check());
    problems.interrupt = undefined;
    if (fault !== undefined) {
      await server.stop();
      throw new Error(server.describe('could not be started', fault));
    }
    running.noteTree();
    return server;
  }

  get origin(): string {
    return this.#origin;
  }

  /** How it has ended, if it has. A crash in a test's last request has not always been heard of by the test's end. */
  async crash(): Promise<string | undefined> {
    for (let waited = 0; this.process.exitCode === undefined; waited += POLL_INTERVAL) {
      const silent = await this.#silentPort();
      if (!silent) return undefined;
      if (waited > ABSENCE_PATIENCE)
        return `It has stopped listening${this.#ports.all.length > 1 ? ` on ${silent.placeholder}` : ''}.`;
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

  async #silentPort(): Promise<{ placeholder: string; port: number } | undefined> {
    const { main, named } = this.#ports;
    if (!(await originOn(main))) return { placeholder: '{port}', port: main };
    for (const [name, port] of Object.entries(named)) {
      if (!(await originOn(port))) return { placeholder: `{port:${name}}`, port };
    }
    return undefined;
  }

  /** Resolves to why it never got ready, if it did not. */
  async #awaitReady(ready: string | undefined, timeout: number, deadline: AbortSignal): Promise<string | undefined> {
    let lack = `nothing listened on port ${this.#ports.main}`;
    while (!deadline.aborted) {
      if (this.#fault) return this.#fault;
      if (this.process.exitCode !== undefined)
        return `It exited with code ${this.process.exitCode} before it was ready.`;
      this.#origin = (await originOn(this.#ports.main)) ?? '';
      const silent = this.#origin ? await this.#silentPort() : { placeholder: '{port}', port: this.#ports.main };
      const status = !silent && (ready ? await statusOf(this.#origin + ready, deadline) : 200);
      // As for Playwright's `webServer`, any status up to 403 will do.
      if (status && status <= 403) {
        // It may have begun to listen after IPv4 was tried and before IPv6 was.
        this.#origin = (await originOn(this.#ports.main)) ?? this.#origin;
        return undefined;
      }
      if (silent) {
        const fix =
          silent.placeholder === '{port}'
            ? 'Pass {port} to the command, or read PORT'
            : `That is ${silent.placeholder}`;
        lack = `nothing listened on port ${silent.port}. ${fix}`;
      } else if (status || !deadline.aborted || lack.startsWith('nothing'))
        lack = status ? `${ready} answered with status ${status}` : `${ready} gave no answer`;
      await sleep(POLL_INTERVAL);
    }
    return `It was not ready within ${timeout} ms: ${lack}.`;
  }
}
