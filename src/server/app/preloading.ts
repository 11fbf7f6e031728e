import { copyFileSync } from 'node:fs';
import path from 'node:path';

/** What it takes to bring in a runtime's clients that the proxy and certificate variables do not reach. */
export interface Preloading {
  /** Where files may be written. Only its owner can read it, and it goes with the worker. */
  folder: string;
  /** The PEM file of the proxy's authority and the roots that were trusted before. */
  bundle: string;
  /** With its login, if it takes one. */
  proxy: URL;
  /** The server's environment without us, which has to go on working. */
  env: NodeJS.ProcessEnv;
}

/** Each file in `preloads/` reads one server's settings from beside itself, so it runs as a copy. Gives the copy's path. */
export function copyPreload(name: string, folder: string): string {
  const copy = path.join(folder, name);
  copyFileSync(path.join(__dirname, 'preloads', name), copy);
  return copy;
}
