import { buildSync } from 'esbuild';
import { ROOT } from './apps';

const made = new Map();

/** A script for a page that has the exports of this module on `window`. */
export function bundle(contents) {
  const options = {
    bundle: true,
    write: false,
    globalName: 'exported',
    footer: { js: 'Object.assign(self, exported);' },
  };
  if (!made.has(contents))
    made.set(contents, buildSync({ ...options, stdin: { contents, resolveDir: ROOT } }).outputFiles[0].text);
  return made.get(contents);
}
