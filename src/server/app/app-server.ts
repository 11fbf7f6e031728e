import { setTimeout as sleep } from 'node:timers/promises';
import { masker } from '../../http/masking/masker';
import type { Problems } from '../../router/problems';
import { deadlineIn } from '../../time/deadline';
import type { AppLauncher } from './app-launcher';
import type { AppProcess } from './app-process';
import type { AppCommand } from './config';
import { hostOf } from './environment';
import type { PortBlock } from './port-block';
import { listenerOn, statusOf } from './ports';
import type { ProcessNotes } from './process-notes';

const DEFAULT_TIMEOUT = 60_000;
/** A refused connection costs the server nothing, and each restart waits half of this for no reason. */
const PORT_POLL_INTERVAL = 4;
const PATH_POLL_INTERVAL = 25;
/**
 * A dev server that restarts itself is away for a moment.
 * Timer: for it to come back. The test then fails.
 */
const ABSENCE_PATIENCE = 3000;
const LINES_IN_AN_ERROR = 40;

interface NamedPort {
  placeholder: string;
  port: number;
}

/** One run of a worker's own server. */
export class AppServer {
  readonly process: AppProcess;
  readonly notes: ProcessNotes;
  readonly #config: AppCommand;
  readonly #command: string;
  readonly #origin: string;
  readonly #ports: PortBlock;
  /** What no wait will mend. */
  #fault: string | undefined;

  private constructor(config: AppCommand, launcher: AppLauncher, ports: PortBlock) {
    this.#config = config;
    this.#command = launcher.invocation.command;
    this.#origin = launcher.invocation.origin;
    this.#ports = ports;
    const { process, notes } = launcher.launchServer();
    this.process = process;
    this.notes = notes;
  }

  /** `problems` are those of the session that gets the requests of its start-up. */
  static async start(
    config: AppCommand,
    launcher: AppLauncher,
    ports: PortBlock,
    problems: Problems,
  ): Promise<AppServer> {
    const server = new AppServer(config, launcher, ports);
    const { timeout = DEFAULT_TIMEOUT } = config;
    const { signal, cancel } = deadlineIn(timeout);
    problems.interrupt = ({ message }) => (server.#fault = message);
    const found =
      (await server.#awaitReady(timeout, signal).finally(cancel)) ?? (await launcher.check(server, ports.all));
    problems.interrupt = undefined;
    const fault = server.#fault ?? found;
    if (fault !== undefined) {
      await server.stop();
      throw new Error(server.describe('could not be started', fault));
    }
    server.process.noteTree();
    return server;
  }

  /** How it has ended, if it has. A crash in a test's last request has not always been heard of by the test's end. */
  async crash(): Promise<string | undefined> {
    for (let waited = 0; this.process.exitCode === undefined; waited += PATH_POLL_INTERVAL) {
      const silent = await this.#silentPort();
      if (!silent) return undefined;
      if (waited > ABSENCE_PATIENCE)
        return `It has stopped listening${this.#ports.all.length > 1 ? ` on ${silent.placeholder}` : ''}.`;
      await sleep(PATH_POLL_INTERVAL);
    }
    return `It exited with code ${this.process.exitCode}.`;
  }

  describe(event: string, detail: string): string {
    const heading = `The appServer "${masker.text(this.#command)}" ${event}. ${detail}`;
    return `${heading}\n\n${this.process.lastOutput(LINES_IN_AN_ERROR)}`;
  }

  async stop(): Promise<void> {
    await this.process.stop();
    this.notes.remove();
  }

  async #silentPort(): Promise<NamedPort | undefined> {
    const { main, named } = this.#ports;
    if (!(await listenerOn(main, hostOf(this.#config)))) return { placeholder: '{port}', port: main };
    for (const [name, port] of Object.entries(named)) {
      if (!(await listenerOn(port))) return { placeholder: `{port:${name}}`, port };
    }
    return undefined;
  }

  /** Resolves to why it never got ready, if it did not. */
  async #awaitReady(timeout: number, deadline: AbortSignal): Promise<string | undefined> {
    const { ready } = this.#config;
    let silent: NamedPort | undefined;
    let status: number | undefined;
    while (!deadline.aborted) {
      if (this.#fault) return this.#fault;
      if (this.process.exitCode !== undefined)
        return `It exited with code ${this.process.exitCode} before it was ready.`;
      silent = await this.#silentPort();
      if (!silent && !ready) return undefined;
      if (!silent) status = (await this.#statusOf(ready, deadline)) ?? status;
      // As for Playwright's `webServer`, any status up to 403 will do.
      if (status && status <= 403) return undefined;
      await sleep(silent ? PORT_POLL_INTERVAL : PATH_POLL_INTERVAL);
    }
    const answer = status ? `answered with status ${status}` : 'gave no answer';
    return `It was not ready within ${timeout} ms: ${silent ? await this.#explainSilence(silent) : `${ready} ${answer}`}.`;
  }

  async #statusOf(path: string | undefined, deadline: AbortSignal): Promise<number | undefined> {
    const address = await listenerOn(this.#ports.main, hostOf(this.#config));
    return address === undefined ? undefined : statusOf(this.#origin + path, address, deadline);
  }

  async #explainSilence({ placeholder, port }: NamedPort): Promise<string> {
    if (placeholder !== '{port}') return `nothing listened on port ${port}. That is ${placeholder}`;
    const address = await listenerOn(port);
    if (address) return `it listens on ${address}, but appServer.host is ${hostOf(this.#config)}`;
    return `nothing listened on port ${port}. Pass {port} to the command, or read PORT`;
  }
}
