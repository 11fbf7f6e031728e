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
  /** A command that runs once for the whole run, before any worker's server starts, under `mocks` and `unmatchedRequests`. */
  build?: string;
  /** The host in `baseURL`, which has to lead to this machine. The default is `'localhost'`. */
  host?: string;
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
  /**
   * When a test gets a new process. By default, `'after-mocks'`, it does if an earlier test's own mock has answered the server,
   * or that test left work running there. `'never'` is faster, for an app that keeps nothing that it fetched.
   */
  restart?: 'after-mocks' | 'never' | 'each-test';
}

/** `${worker}` is the shell's own. */
export const PLACEHOLDER = /\{port\}|(?<!\$)\{(?:worker|port:([A-Za-z_][\w-]*))\}/g;

const PROXY_VARIABLE_ASSIGNMENT =
  /(?<![\w-])(PYTHONPATH|RUBYOPT|PHP_INI_SCAN_DIR|JAVA_TOOL_OPTIONS|HTTPS?_PROXY|https?_proxy)=("[^"]*"|\S*)/g;

const CHECKS: Record<keyof AppCommand | 'mocks', Check> = {
  command: TEXT,
  build: ['a command', (value) => typeof value === 'string' && value.trim() !== ''],
  host: ["a host with no scheme or port, such as 'localhost', '127.0.0.1' or '[::1]'", isHost],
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
  restart: oneOf('after-mocks', 'never', 'each-test'),
};

/** What becomes of the keys that a config brings along from `webServer`. */
const FROM_WEB_SERVER = new Map([
  ['url', "Each worker's server has a port of its own, so give only the path, as ready: '/health'."],
  ['reuseExistingServer', 'Each worker starts a server of its own, so leave it out.'],
  ['stdout', 'A failed test has the output attached, and DEBUG=routewright prints it, so leave it out.'],
  ['stderr', 'A failed test has the output attached, and DEBUG=routewright prints it, so leave it out.'],
  ['gracefulShutdown', 'The server always gets SIGTERM and two seconds to end, so leave it out.'],
]);

function isHost(value: unknown): boolean {
  if (typeof value !== 'string') return false;
  return /^([\w.-]+|\[[\da-f:]+\])$/i.test(value) && URL.canParse(`http://${value}`);
}

export function restartOf({ restart = 'after-mocks' }: AppCommand): NonNullable<AppCommand['restart']> {
  return restart;
}

export function checkAppServer(config: unknown): void {
  if (!isRecord(config) || !config.command) {
    throw new TypeError(`The appServer option must be an object with a command, received ${formatValue(config)}.`);
  }
  checkOptions(CHECKS, config, {
    unknown: (key, known) => `Unknown appServer key "${key}". ${FROM_WEB_SERVER.get(key) ?? `Use ${known}.`}`,
    subject: (key) => `appServer.${key}`,
  });
  if (config.intercept === 'proxy') refuseReplacedVariables(String(config.command));
  const [placeholder] = String(config.build ?? '').match(PLACEHOLDER) ?? [];
  if (placeholder) {
    throw new TypeError(`appServer.build runs once for all workers, so it cannot have one worker's ${placeholder}.`);
  }
}

/** A client that lost the proxy by such an assignment would pass the mocks and strict mode unseen. */
function refuseReplacedVariables(command: string): void {
  for (const [, name, value] of command.matchAll(PROXY_VARIABLE_ASSIGNMENT)) {
    const keepsOurs = new RegExp(`[$%]\\{?${name}`).test(value ?? '');
    if (keepsOurs) continue;
    throw new TypeError(
      `appServer.command sets ${name}, by which the server's requests reach the mocks. Set it in appServer.env, where both can hold.`,
    );
  }
}
