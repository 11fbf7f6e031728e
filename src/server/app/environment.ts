import type { AppCommand } from './config';
import type { PortBlock } from './port-block';

/** `${worker}` is the shell's own. */
const PLACEHOLDER = /\{port\}|(?<!\$)\{(?:worker|port:([A-Za-z_][\w-]*))\}/g;

/** What keeps the usual tools from opening a browser, holding back output and calling home. The user's own variables win. */
const QUIET = {
  BROWSER: 'none',
  PYTHONUNBUFFERED: '1',
  ASTRO_DISABLE_UPDATE_CHECK: 'true',
  ASTRO_TELEMETRY_DISABLED: '1',
  CHECKPOINT_DISABLE: '1',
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
  WRANGLER_SEND_METRICS: 'false',
};

export function portNamesOf({ command, cwd, env = {} }: AppCommand): string[] {
  const found = [command, cwd, ...Object.values(env)].flatMap((text) => [...String(text).matchAll(PLACEHOLDER)]);
  return [...new Set(found.flatMap(([, name]) => name ?? []))];
}

/** The config with its placeholders filled in. `own` is its `env` alone. */
export function fillIn(
  config: AppCommand,
  ports: PortBlock,
  worker: number,
): { command: string; cwd: string; env: NodeJS.ProcessEnv; own: Record<string, string> } {
  const fill = (text: unknown): string =>
    String(text).replace(PLACEHOLDER, (whole, name: string | undefined) =>
      String(name ? ports.named[name] : whole === '{port}' ? ports.main : worker),
    );
  const given = Object.entries(config.env ?? {}).filter(([, value]) => value !== undefined);
  const own = Object.fromEntries(given.map(([name, value]) => [name, fill(value)]));
  const env = layered(QUIET, process.env, { PORT: String(ports.main) }, own);
  return { command: fill(config.command), cwd: fill(config.cwd ?? '.'), env, own };
}

/** On Windows a variable's name has no letter case, and of two spellings Node would pass on the one that sorts first. */
export function layered(...layers: NodeJS.ProcessEnv[]): NodeJS.ProcessEnv {
  const entries = layers.flatMap((layer) => Object.entries(layer));
  const keyOf = (name: string): string => (process.platform === 'win32' ? name.toUpperCase() : name);
  return Object.fromEntries(new Map(entries.map((entry) => [keyOf(entry[0]), entry])).values());
}
