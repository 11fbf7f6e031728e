import { existsSync } from 'node:fs';
import { mkdir, open, readdir, realpath, rename, rm, rmdir } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_BYTES } from './archive';
import { readHar, type Recording } from './read';
import { FORMAT } from './schema';

/**
 * Timer: the lock of a worker that was killed is then taken over. One that only stalled loses it, and its save fails.
 */
const STALE_LOCK = 5000;
/** Timer: for the lock. The save then fails. */
const LOCK_PATIENCE = 40_000;
const DRAFT = /^\.\d+\.tmp$/;

export const TOO_LARGE = `it would hold more than the limit of ${MAX_BYTES / 2 ** 20} MB. Leave large downloads out of its match option`;

/** Gives a file the entries that `change` makes of what it has, under a lock, and swaps the result in whole. */
export async function rewriteHar(given: string, change: (current: Recording | undefined) => unknown[]): Promise<void> {
  const newFolders = missingFolders(path.dirname(given));
  try {
    await mkdir(path.dirname(given), { recursive: true });
    await underLock(given, LOCK_PATIENCE, async (file, isLost) => {
      const current = existsSync(file) ? readHar(file) : undefined;
      const { entries: _old, ...log } = current?.document.log ?? {};
      const head = { version: '1.2', creator: { name: 'routewright', version: String(FORMAT) } };
      const document = { ...current?.document, log: { ...head, ...log, _routewrightFormat: FORMAT } };
      const draft = `${file}.${process.pid}.tmp`;
      try {
        await writeDraft(draft, textOf({ ...document, log: { ...document.log, entries: change(current) } }));
        if (isLost()) throw new Error('this worker stalled and another took its lock. Record again');
        await swapIn(draft, file);
      } finally {
        await rm(draft, { force: true });
      }
    });
  } catch (error) {
    // A folder that another worker has saved into meanwhile is not empty, and so stays.
    for (const folder of newFolders) await rmdir(folder).catch(() => {});
    throw new Error(`${given} was not saved: ${(error as Error).message.replace(/\.$/, '')}.`, { cause: error });
  }
}

/** The innermost first. */
function missingFolders(folder: string): string[] {
  const parent = path.dirname(folder);
  return existsSync(folder) || parent === folder ? [] : [folder, ...missingFolders(parent)];
}

/** Removes the lock and the draft of a save that was killed. It may fail, as a replay needs no right to write. */
export async function tidyUp(file: string): Promise<void> {
  if (existsSync(`${file}.lock`)) await underLock(file, 0, async () => {}).catch(() => {});
}

async function underLock(
  given: string,
  patience: number,
  work: (file: string, isLost: () => boolean) => Promise<void>,
): Promise<void> {
  const file = await realpath(given).catch(() => given);
  let isLost = false;
  const unlock = await acquire(file, Date.now() + patience, () => (isLost = true));
  try {
    // Only the holder of the lock writes a draft, so any that is there now was left by one that died.
    const [folder, name] = [path.dirname(file), path.basename(file)];
    const drafts = (await readdir(folder)).filter((one) => one.startsWith(name) && DRAFT.test(one.slice(name.length)));
    for (const draft of drafts) await rm(path.join(folder, draft), { force: true });
    await work(file, () => isLost);
  } finally {
    if (!isLost) await unlock();
  }
}

/** The library's own retries would also wait out an error that cannot pass, such as a folder that is read-only. */
async function acquire(file: string, deadline: number, onCompromised: () => void): Promise<() => Promise<void>> {
  // Loaded late, since it installs signal handlers.
  const { lock } = await import('proper-lockfile');
  for (;;) {
    try {
      return await lock(file, { realpath: false, stale: STALE_LOCK, onCompromised });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ELOCKED' || Date.now() >= deadline) throw error;
      await sleep(20);
    }
  }
}

/** A file past the limit could never be read again. */
function textOf(document: object): string {
  try {
    const text = `${JSON.stringify(document, null, 2)}\n`;
    if (Buffer.byteLength(text) <= MAX_BYTES) return text;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  throw new Error(TOO_LARGE);
}

async function writeDraft(draft: string, text: string): Promise<void> {
  const handle = await open(draft, 'w');
  try {
    await handle.writeFile(text);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Windows will not replace a file while something, such as a virus scanner or another worker, reads it. */
async function swapIn(draft: string, file: string, triesLeft = 50): Promise<void> {
  try {
    await rename(draft, file);
  } catch (error) {
    const isBusy =
      process.platform === 'win32' && /^E(PERM|BUSY|ACCES)$/.test(`${(error as NodeJS.ErrnoException).code}`);
    if (!isBusy || triesLeft === 0) throw error;
    await sleep(100);
    return swapIn(draft, file, triesLeft - 1);
  }
}
