import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { TestInfo } from '@playwright/test';

// Only a fetch shows where an app was built, and a test whose page came from the cache has none.

const byOrigin = new Map<string, string>();

/** In the folder that Playwright empties before each run, so that all of a run's workers share it. */
function noteFor(origin: string, { project }: TestInfo): string {
  return path.join(project.outputDir, '.routewright-next', encodeURIComponent(origin));
}

export function rememberBuildFolder(origin: string, folder: string, test: TestInfo | undefined): void {
  byOrigin.set(origin, folder);
  if (!test) return;
  mkdirSync(path.dirname(noteFor(origin, test)), { recursive: true });
  writeFileSync(noteFor(origin, test), folder);
}

export function buildFolderOf(origin: string, test: TestInfo | undefined): string | undefined {
  if (byOrigin.has(origin) || !test) return byOrigin.get(origin);
  if (existsSync(noteFor(origin, test))) return readFileSync(noteFor(origin, test), 'utf8');
  // The cache was filled by the build or by an earlier run, so the usual place is all that is left.
  const { configFile = '.', webServer } = test.config;
  return path.resolve(path.dirname(configFile), webServer?.cwd ?? '', '.next');
}
