import { readFileSync } from 'node:fs';
import path from 'node:path';
import { isRecord, parseJson } from '../http/json';

/** A route that reaches a `'use cache'` function. */
export interface CachingRoute {
  /** As in `/blog/[slug]`. */
  name: string;
  pattern: RegExp;
}

/**
 * Testmode sends the stack of each fetch, and its frames lie in the build folder. Undefined if none does.
 * Private API: testmode's `next-test-stack`. Held by e2e/server/next, "whose 'use cache' all tests share".
 */
export function buildFolderIn(stack: string): string | undefined {
  return /(?:\(|at (?:async )?)((?:\/|[A-Za-z]:\\)[^:]*?)[\\/]server[\\/](?:chunks|app|pages)[\\/]/.exec(stack)?.[1];
}

/**
 * Undefined if the folder does not say.
 * Private API: the build's `server-reference-manifest.json`. Held by e2e/server/next, "whose 'use cache' all tests
 * share".
 */
export function cachingRoutesIn(folder: string): CachingRoute[] | undefined {
  const { node: functions } = read(folder, 'server/server-reference-manifest.json');
  if (!isRecord(functions)) return undefined;
  const { basePath = '' } = read(folder, 'routes-manifest.json');
  const entries = Object.entries(functions).flatMap(([id, found]) =>
    isCached(id) && isRecord(found) ? Object.keys(found.workers ?? {}) : [],
  );
  const names = new Set(entries.map((entry) => basePath + routeOf(entry) || '/'));
  return [...names].map((name) => ({ name, pattern: patternOf(name) }));
}

function read(folder: string, file: string): Record<string, unknown> {
  try {
    const manifest = parseJson(readFileSync(path.join(folder, file), 'utf8'));
    return isRecord(manifest) ? manifest : {};
  } catch {
    return {};
  }
}

/** Server actions are in the same list. The first bit of an id tells them apart, since ids have had 21 bytes. */
function isCached(id: string): boolean {
  return /^[89a-f][\da-f]{41}$/.test(id);
}

/** From `app/(shop)/blog/[slug]/page`. Groups and slots are no part of a URL. */
function routeOf(entry: string): string {
  const segments = entry.split('/').slice(1, -1);
  const shown = segments.filter((segment) => !/^(\(.*\)|@.*)$/.test(segment));
  return shown.map((segment) => `/${segment}`).join('');
}

function patternOf(route: string): RegExp {
  const parts = route.split('/').filter(Boolean);
  return new RegExp(`^${parts.map(segmentPattern).join('')}/?$`);
}

function segmentPattern(segment: string): string {
  if (segment.startsWith('[[...')) return '(/.*)?';
  if (segment.startsWith('[...')) return '/.+';
  if (segment.startsWith('[')) return '/[^/]+';
  return `/${encodeURI(segment).replace(/\W/g, '\\$&')}`;
}
