import { readFileSync, statSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { processIdentity } from './identity';
import { settings } from './settings';

const MANIFESTS = ['server/preview-props.json', 'prerender-manifest.json'];
const DEV_START_PATIENCE = 30_000;

let draftId: string | undefined;

/** Whether this is a Next.js server whose owner has yet to decide about its caches. */
export function sharesNextCache(): boolean {
  return settings.nextDraftMode === undefined && !processIdentity && process.env['NEXT_RUNTIME'] !== undefined;
}

/**
 * Draft mode is the one switch that makes Next.js neither read nor write any of its caches.
 * Returns a promise when the request has to wait for it.
 */
export function bypassNextCaches(request: IncomingMessage): Promise<void> | undefined {
  const setting = settings.nextDraftMode;
  if (setting === undefined || setting === '0') return undefined;
  const addCookie = (id: string): undefined => {
    draftId = id;
    request.headers.cookie = [`__prerender_bypass=${id}`, request.headers.cookie].filter(Boolean).join('; ');
  };
  return draftId ? addCookie(draftId) : findDraftId(setting === '1' ? '.next' : setting).then(addCookie);
}

async function findDraftId(distDir: string): Promise<string> {
  // `next dev` listens before it writes a new id, and from version 16 has a folder of its own.
  const dev = process.env['NODE_ENV'] === 'development';
  const folders = dev ? [path.join(distDir, 'dev'), distDir] : [distDir];
  const files = folders.flatMap((folder) => MANIFESTS.map((name) => path.resolve(folder, name)));
  const deadline = Date.now() + (dev ? DEV_START_PATIENCE : 0);
  for (;;) {
    const id = files.map((file) => readDraftId(file, dev ? performance.timeOrigin : 0)).find(Boolean);
    if (id) return id;
    if (Date.now() >= deadline) break;
    await sleep(50);
  }
  throw new Error(
    `routewright: ROUTEWRIGHT_NEXT_DRAFT_MODE found no draft-mode id in ${path.resolve(distDir)}. ` +
      "Set it to the path of the app's .next folder.",
  );
}

function readDraftId(file: string, writtenAfter: number): string | undefined {
  try {
    const manifest = JSON.parse(readFileSync(file, 'utf8'));
    return statSync(file).mtimeMs >= writtenAfter ? (manifest.preview ?? manifest).previewModeId : undefined;
  } catch {
    return undefined;
  }
}
