import { type Check, checkOptions, FUNCTION, MILLISECONDS, oneOf, TEXT, wholeNumber } from '../../checks/options';
import { isRecord } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';

/** How to run an `appServer`. */
export interface AppCommand {
  /**
   * Run by the shell. Here, in `cwd` and in the values of `env`, `{port}` becomes the server's port, which is also in `PORT`,
   * `{port:name}` a further one for each name, and `{worker}` the worker's parallel index.
   */
  command: string;
  /** The first worker's port. Each further worker takes the next. The default is any that is free. */
  port?: number;
  /** `'hook'`, the default, is for Node. `'proxy'` is for any language whose HTTP client obeys the proxy variables. */
  intercept?: 'hook' | 'proxy';
  /** The default is the folder of the config. */
  cwd?: string;
  env?: Record<string, string>;
  /** How long it may take to get ready, in milliseconds. The default is 60 seconds. */
  timeout?: number;
  /** A path to poll until it answers. By default the server is ready once its ports accept. */
  ready?: string;
  /** `'each-test'` gives every test a new process. The default is `'never'`. */
  restart?: 'never' | 'each-test';
}

const CHECKS: Record<keyof AppCommand | 'mocks', Check> = {
  command: TEXT,
  port: wholeNumber(1, 65_535),
  intercept: oneOf('hook', 'proxy'),
  cwd: TEXT,
  env: [
    'an object of strings',
    (value) =>
      isRecord(value) && Object.values(value).every((item) => /^(string|number|boolean|undefined)$/.test(typeof item)),
  ],
  timeout: MILLISECONDS,
  ready: ["a path, such as '/health'", (value) => typeof value === 'string' && value.startsWith('/')],
  mocks: FUNCTION,
  restart: oneOf('never', 'each-test'),
};

export function checkAppServer(config: unknown): void {
  if (!isRecord(config) || !config.command) {
    throw new TypeError(`The appServer option must be an object with a command, received ${formatValue(config)}.`);
  }
  checkOptions(CHECKS, config, {
    unknown: (key, known) => `Unknown appServer key "${key}". Use ${known}.`,
    subject: (key) => `appServer.${key}`,
  });
}
