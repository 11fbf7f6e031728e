import { readFileSync, statSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { connect, type Socket } from 'node:net';
import path from 'node:path';
import { connect as connectSecurely } from 'node:tls';
import { SEVERAL_SERVERS_VARIABLE } from '../wire';
import { isNext } from './next-process';
import { settings } from './settings';

const MANIFESTS = ['server/preview-props.json', 'prerender-manifest.json'];
/** `next dev` answers this as soon as it has started, and compiles nothing for it. */
const PROBE = '/_next/static/development/_devPagesManifest.json';

let draftId: string | undefined;

/** Whether this is a Next.js server whose owner has yet to decide about its caches. */
export function sharesNextCache(): boolean {
  return settings.nextDraftMode === undefined && process.env['NEXT_RUNTIME'] !== undefined;
}

/**
 * Draft mode is the one switch that makes Next.js neither read nor write any of its caches.
 * Returns a promise when the request has to wait for it.
 */
export function bypassNextCaches(request: IncomingMessage): Promise<void> | undefined {
  const setting = settings.nextDraftMode;
  if (setting === undefined || setting === '0' || request.url === PROBE) return undefined;
  if (process.env[SEVERAL_SERVERS_VARIABLE] && !isNext()) return undefined;
  const addCookie = (id: string): undefined => {
    draftId = id;
    request.headers.cookie = [`__prerender_bypass=${id}`, request.headers.cookie].filter(Boolean).join('; ');
  };
  return draftId
    ? addCookie(draftId)
    : findDraftId(setting === '1' ? '.next' : setting, request.socket).then(addCookie);
}

async function findDraftId(distDir: string, socket: Socket): Promise<string> {
  // `next dev` listens before it writes a new id, and from version 16 has a folder of its own.
  const dev = process.env['NODE_ENV'] === 'development';
  const folders = dev ? [path.join(distDir, 'dev'), distDir] : [distDir];
  const files = folders.flatMap((folder) => MANIFESTS.map((name) => path.resolve(folder, name)));
  const find = (): string | undefined =>
    files.map((file) => readDraftId(file, dev ? performance.timeOrigin : 0)).find(Boolean);
  const id = find() ?? (dev ? await hasStarted(socket).then(find) : undefined);
  if (id) return id;
  throw new Error(
    `routewright: ROUTEWRIGHT_NEXT_DRAFT_MODE found no draft-mode id in ${path.resolve(distDir)}. ` +
      "Set it to the app's distDir, which is .next unless the Next.js config names another. " +
      (dev
        ? 'Before Next.js 15.4, next dev writes no id: use next start, or set the variable to 0.'
        : 'Run next build before next start.'),
  );
}

/** Resolves once the server at this end of the socket has answered a request of ours, or cannot be asked. */
function hasStarted(socket: Socket): Promise<void> {
  const { localAddress: host, localPort: port } = socket;
  return new Promise((resolve) => {
    if (!port) return resolve();
    const own =
      'encrypted' in socket ? connectSecurely({ host, port, rejectUnauthorized: false }) : connect({ host, port });
    own
      .on('data', () => own.destroy())
      .on('error', () => {})
      .on('close', () => resolve());
    own.write(`GET ${PROBE} HTTP/1.1\r\nhost: localhost:${port}\r\nconnection: close\r\n\r\n`);
  });
}

function readDraftId(file: string, writtenAfter: number): string | undefined {
  try {
    const manifest = JSON.parse(readFileSync(file, 'utf8'));
    return statSync(file).mtimeMs >= writtenAfter ? (manifest.preview ?? manifest).previewModeId : undefined;
  } catch {
    return undefined;
  }
}
