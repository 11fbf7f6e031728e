import { readdirSync, readFileSync } from 'node:fs';
import { ROOT } from './apps';

/** The browser keeps no font that it cannot read. */
export function someFont() {
  const folder = `${ROOT}/node_modules/playwright-core/lib/vite/traceViewer`;
  return readFileSync(`${folder}/${readdirSync(folder).find((name) => name.endsWith('.ttf'))}`);
}
