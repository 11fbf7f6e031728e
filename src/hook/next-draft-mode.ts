import { readFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import path from 'node:path';
import { settings } from './settings';

let draftCookie: string | undefined;

/** Whether this is a Next.js server whose owner has yet to decide about its caches. */
export function sharesNextCache(): boolean {
  return settings.nextDraftMode === undefined && process.env['NEXT_RUNTIME'] !== undefined;
}

/** Draft mode is the one switch that makes Next.js neither read nor write any of its caches. */
export function bypassNextCaches(request: IncomingMessage): void {
  const setting = settings.nextDraftMode;
  if (setting === undefined || setting === '0') return;
  draftCookie ??= `__prerender_bypass=${readDraftId(setting === '1' ? '.next' : setting)}`;
  const { cookie } = request.headers;
  request.headers.cookie = cookie ? `${draftCookie}; ${cookie}` : draftCookie;
}

function readDraftId(distDir: string): string {
  // From version 16, `next dev` has a folder of its own.
  const folders = process.env['NODE_ENV'] === 'development' ? [path.join(distDir, 'dev'), distDir] : [distDir];
  const files = folders.map((folder) => path.resolve(folder, 'prerender-manifest.json'));
  for (const file of files) {
    try {
      return JSON.parse(readFileSync(file, 'utf8')).preview.previewModeId.toString();
    } catch {
      continue;
    }
  }
  throw new Error(
    `routewright: ROUTEWRIGHT_NEXT_DRAFT_MODE found no draft-mode id in ${files.join(' or ')}. ` +
      "Set it to the path of the app's .next folder.",
  );
}
