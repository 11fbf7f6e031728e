import type { ChildProcess } from 'node:child_process';
import type { Readable } from 'node:stream';
import { hasNoteOn, leaveNoteOn, setNote } from '../notes';
import { flatHeaders, headerOf, refused } from '../proxy-client';
import { failForWorkers } from './fault';

const PROGRAM = /(^|[\\/])workerd(\.exe)?$/;
const LOOPBACK = new Set(['127.0.0.1', 'localhost', '[::1]']);
const TOOL_IN_A_REGISTRY = /\/(wrangler|(@|%40)cloudflare%2Fvite-plugin)$/i;

/** Whether this process has loaded Miniflare, and whether it has made an instance of our subclass. */
export const miniflareUse = { isLoaded: false, isHooked: false };

/** Looks at each child process that has been started, for one that runs Workers. */
export function watchForWorkerd(child: ChildProcess): void {
  const { pid, spawnfile, spawnargs } = child;
  if (pid === undefined || !PROGRAM.test(spawnfile) || !spawnargs.includes('serve')) return;
  if (!miniflareUse.isHooked) return void failForWorkers('workerd was started past our hook for Miniflare');
  leaveNoteOn('hooked', pid);
  setNote('unseen-work');
  // workerd writes a line of JSON there for each port that it listens on. Unlike `on`, this leaves it to Miniflare to start the flow.
  const control = spawnargs.find((argument) => argument.startsWith('--control-fd='))?.split('=')[1];
  let text = '';
  (child.stdio[Number(control)] as Readable | undefined)?.prependListener('data', (chunk: Buffer) => {
    const lines = (text + chunk.toString()).split('\n');
    text = lines.pop() ?? '';
    for (const [, port] of lines.join().matchAll(/"port": ?(\d+)/g)) leaveNoteOn('workerd-port', Number(port));
  });
}

/** Whether a request is on its way into a Worker of the app, as those of Miniflare and Vite are, and so is not one of the app's. */
export function isToWorkerd({ hostname, port }: URL): boolean {
  return LOOPBACK.has(hostname) && hasNoteOn('workerd-port', Number(port));
}

/** Wrangler and the Vite plugin ask npm for their own latest version, which no variable turns off. They carry on without. */
export function refusalOfUpdateCheck({ pathname }: URL, headers: unknown): Error | undefined {
  if (!miniflareUse.isLoaded || !TOOL_IN_A_REGISTRY.test(pathname)) return undefined;
  const isForNpm = String(headerOf(flatHeaders(headers), 'accept')).includes('application/vnd.npm.install');
  return isForNpm ? refused('routewright: checks for updates are turned off in tests.') : undefined;
}
