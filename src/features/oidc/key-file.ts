import { createHash, createPrivateKey, generateKeyPair, type KeyObject, randomUUID } from 'node:crypto';
import { existsSync, realpathSync } from 'node:fs';
import { chmod, link, mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';

// Apps cache a provider's keys and tests save logins, so one key serves a project's tests, workers and runs.

const VARIABLE = 'ROUTEWRIGHT_OIDC_KEY';
const UNWRITABLE = /^E(ACCES|PERM|ROFS|NOENT|NOTDIR)$/;

/** The key of the project that this folder is in. It is made on first use. */
export async function projectKey(folder: string): Promise<KeyObject> {
  const named = process.env[VARIABLE];
  const root = projectRoot(realpathSync(folder));
  const name = `oidc-${createHash('sha256').update(root).digest('hex').slice(0, 16)}.pem`;
  const spare = path.join(root, 'node_modules', '.cache', 'routewright', name);
  try {
    if (named) return await keyIn(path.resolve(root, named));
    // Outside the project, it is neither committed nor lost with node_modules.
    return await keyIn(path.join(userCache(), 'routewright', name)).catch((error: NodeJS.ErrnoException) => {
      if (UNWRITABLE.test(`${error.code}`)) return keyIn(spare);
      throw error;
    });
  } catch (cause) {
    throw new Error(`oidc() has no signing key. ${(cause as Error).message}. ${VARIABLE} names another file for it.`, {
      cause,
    });
  }
}

function projectRoot(start: string): string {
  for (let folder = start; ; folder = path.dirname(folder)) {
    if (existsSync(path.join(folder, 'package.json'))) return folder;
    if (folder === path.dirname(folder)) return start;
  }
}

function userCache(): string {
  const { LOCALAPPDATA, XDG_CACHE_HOME } = process.env;
  if (process.platform === 'win32') return LOCALAPPDATA || path.join(homedir(), 'AppData', 'Local');
  return XDG_CACHE_HOME || path.join(homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache');
}

async function keyIn(file: string): Promise<KeyObject> {
  if (!existsSync(file)) await create(file);
  const [pem, { mode }] = await Promise.all([readFile(file), stat(file)]);
  // Others may read it. One that a CI system has mounted may be someone else's, and is then used as it is.
  if (mode & 0o077) await chmod(file, 0o600).catch(() => {});
  try {
    const key = createPrivateKey(pem);
    const bits = key.asymmetricKeyDetails?.modulusLength ?? 0;
    if (key.asymmetricKeyType === 'rsa' && bits >= 2048) return key;
  } catch {
    // The same is said of a file that holds no key at all.
  }
  throw new Error(`${file} is not a private RSA key of 2048 bits or more. Delete it to get a new one`);
}

/** Of workers that make one at once, the first to link its file wins. */
async function create(file: string): Promise<void> {
  await mkdir(path.dirname(file), { recursive: true, mode: 0o700 });
  const { privateKey } = await promisify(generateKeyPair)('rsa', { modulusLength: 2048 });
  const draft = `${file}.${randomUUID()}.tmp`;
  await writeFile(draft, privateKey.export({ type: 'pkcs8', format: 'pem' }), { mode: 0o600 });
  // Some file systems have no links.
  await link(draft, file).catch(() => (existsSync(file) ? undefined : rename(draft, file)));
  await rm(draft, { force: true });
}
