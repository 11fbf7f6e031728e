import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { copyPreload, type Preloading } from './preloading';

/** Ruby obeys the proxy variables for every host but loopback. */
export function preloadRuby({ folder, proxy, env }: Preloading): Record<string, string> {
  const file = copyPreload('routewright_loopback.rb', folder);
  writeFileSync(path.join(folder, 'proxy-port.txt'), proxy.port);
  const requiring = (name: string): string => `${env.RUBYOPT ?? ''} -r${name}`.trim();
  if (!/\s/.test(file)) return { RUBYOPT: requiring(file) };
  // RUBYOPT has no quoting.
  return {
    RUBYOPT: requiring(path.basename(file)),
    RUBYLIB: [env.RUBYLIB, folder].filter(Boolean).join(path.delimiter),
  };
}
