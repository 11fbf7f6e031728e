import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { test } from '@playwright/test';
import { buildSync } from 'esbuild';
import { ROOT } from './apps';

const OPTIONS = {
  bundle: true,
  write: false,
  minifyWhitespace: true,
  globalName: 'exported',
  footer: { js: 'Object.assign(self, exported);' },
};

/** A script for a page that has the exports of this module on `window`. The workers of a run share it. */
export function bundle(contents) {
  const folder = `${test.info().project.outputDir}/bundles`;
  const file = `${folder}/${createHash('sha1').update(contents).digest('hex')}.js`;
  if (!existsSync(file)) {
    const [{ text }] = buildSync({ ...OPTIONS, stdin: { contents, resolveDir: ROOT } }).outputFiles;
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${file}.${process.pid}`, text);
    renameSync(`${file}.${process.pid}`, file);
  }
  return readFileSync(file, 'utf8');
}
