import { existsSync } from 'node:fs';
import path from 'node:path';
import { type AppCommand, PLACEHOLDER } from './config';

/** What keeps the usual tools from opening a browser, holding back output and calling home. The user's own variables win. */
const QUIET = {
  BROWSER: 'none',
  PYTHONUNBUFFERED: '1',
  ASTRO_DISABLE_UPDATE_CHECK: 'true',
  ASTRO_TELEMETRY_DISABLED: '1',
  CHECKPOINT_DISABLE: '1',
  CLOUDFLARE_CF_FETCH_ENABLED: 'false',
  DENO_NO_UPDATE_CHECK: '1',
  DOTNET_CLI_TELEMETRY_OPTOUT: '1',
  GATSBY_TELEMETRY_DISABLED: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NG_CLI_ANALYTICS: 'false',
  NO_UPDATE_NOTIFIER: '1',
  NUXT_TELEMETRY_DISABLED: '1',
  STORYBOOK_DISABLE_TELEMETRY: '1',
  TURBO_NO_UPDATE_NOTIFIER: '1',
  TURBO_TELEMETRY_DISABLED: '1',
  WRANGLER_SEND_ERROR_REPORTS: 'false',
  WRANGLER_SEND_METRICS: 'false',
};

export function portNamesOf({ command, cwd, env = {} }: AppCommand): string[] {
  const found = [command, cwd, ...Object.values(env)].flatMap((text) => [...String(text).matchAll(PLACEHOLDER)]);
  return [...new Set(found.flatMap(([, name]) => name ?? []))];
}

/** The host as a URL spells it. */
export function hostOf({ host = 'localhost' }: AppCommand): string {
  return new URL(`http://${host}`).hostname;
}

/** Where a command is to run, and what its placeholders stand for. */
export interface Place {
  configDir: string;
  ports: { main: number; named: Readonly<Record<string, number>> };
  /** The worker's parallel index. */
  worker: number;
}

/** A config with its placeholders filled in. */
export interface Invocation {
  command: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** The config's `env` alone. */
  own: Record<string, string>;
  origin: string;
}

export function fillIn(config: AppCommand, { configDir, ports, worker }: Place): Invocation {
  const fill = (text: unknown): string =>
    String(text).replace(PLACEHOLDER, (whole, name: string | undefined) =>
      String(name ? ports.named[name] : whole === '{port}' ? ports.main : worker),
    );
  const cwd = path.resolve(configDir, fill(config.cwd ?? '.'));
  if (!existsSync(cwd)) throw new Error(`appServer.cwd is ${cwd}, which does not exist.`);
  const given = Object.entries(config.env ?? {}).filter(([, value]) => value !== undefined);
  const own = Object.fromEntries(given.map(([name, value]) => [name, fill(value)]));
  const origin = `http://${hostOf(config)}:${ports.main}`;
  // Playwright gives a `webServer` its own address, and apps go by that variable to tell that they are being tested.
  const address = { PORT: String(ports.main), PLAYWRIGHT_TEST_BASE_URL: origin };
  const env = layered(QUIET, process.env, address, own);
  return { command: fill(config.command), cwd, env, own, origin };
}

/** On Windows a variable's name has no letter case, and of two spellings Node would pass on the one that sorts first. */
export function layered(...layers: NodeJS.ProcessEnv[]): NodeJS.ProcessEnv {
  const entries = layers.flatMap((layer) => Object.entries(layer));
  const keyOf = (name: string): string => (process.platform === 'win32' ? name.toUpperCase() : name);
  return Object.fromEntries(new Map(entries.map((entry) => [keyOf(entry[0]), entry])).values());
}
