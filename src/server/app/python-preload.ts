import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { SYSTEM_BUNDLES } from '../../transport/upstream/roots';
import { copyPreload, type Preloading } from './preloading';

/** aiohttp, urllib3 and `http.client` ignore the proxy variables. */
export function preloadPython({ folder, proxy, bundle, env }: Preloading): Record<string, string> {
  copyPreload('sitecustomize.py', folder);
  writeFileSync(path.join(folder, 'python-settings.txt'), [proxy.href, bundle, ...SYSTEM_BUNDLES].join('\n'));
  return { PYTHONPATH: [folder, env.PYTHONPATH].filter(Boolean).join(path.delimiter) };
}
