import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { basicAuthorization } from '../../transport/upstream/dial';
import { copyPreload, type Preloading } from './preloading';

export interface PhpSettings {
  /** The files of roots that ours is about to replace. */
  bundles: string[];
  /** Under `open_basedir`, a prepended file of ours would be a fatal error. */
  isConfined: boolean;
}

const QUESTION = `foreach (['curl.cainfo', 'openssl.cafile', 'open_basedir'] as $name) echo "\\0", get_cfg_var($name); echo "\\0";`;
/** Timer: for `php` to say what it is set to. It then counts as having no settings. */
const ANSWER_PATIENCE = 10_000;

/** What the `php` on the server's PATH is set to. With no PHP there, nothing is. */
export async function askPhp(env: NodeJS.ProcessEnv, cwd: string): Promise<PhpSettings> {
  const options = { env, cwd, timeout: ANSWER_PATIENCE, windowsHide: true };
  try {
    const { stdout } = await promisify(execFile)('php', ['-r', QUESTION], options);
    // Start-up warnings may come first.
    const [, curl = '', openssl = '', confinement] = stdout.split('\0');
    return { bundles: [curl, openssl], isConfined: Boolean(confinement) };
  } catch {
    return { bundles: [], isConfined: false };
  }
}

/** PHP's curl takes its roots from ini files alone, and its streams ignore the proxy variables. */
export function preloadPhp({ folder, bundle, proxy, env }: Preloading, php: PhpSettings): Record<string, string> {
  const quoted = (text: string): string => `"${text.replaceAll(/[\\"$]/g, '\\$&')}"`;
  const lines = [`curl.cainfo=${quoted(bundle)}`, `openssl.cafile=${quoted(bundle)}`];
  if (!php.isConfined) {
    const { host, username, password } = proxy;
    const login = username ? `Proxy-Authorization: ${basicAuthorization(username, password)}` : '';
    lines.push(
      `routewright.proxy=${quoted(`tcp://${host}`)}`,
      `routewright.proxy_login=${quoted(login)}`,
      // In an ini file, this syntax gives a setting's value so far.
      'routewright.auto_prepend_file=${auto_prepend_file}',
      `auto_prepend_file=${quoted(copyPreload('prepend.php', folder))}`,
    );
  }
  writeFileSync(path.join(folder, 'routewright.ini'), `${lines.join('\n')}\n`);
  // An empty entry stands for PHP's built-in folder, but an empty variable for no folder at all.
  const { PHP_INI_SCAN_DIR: theirs } = env;
  return { PHP_INI_SCAN_DIR: theirs === '' ? folder : [theirs ?? '', folder].join(path.delimiter) };
}
