import type { ProcessNotes } from './process-notes';
import { listenersOf } from './socket-owner';

/** Programs that run an app's code. Any other may be a database or a file server beside the app, with nothing to mock. */
const RUNTIME = /^(node|bun|deno|workerd|python|pypy|uwsgi|ruby|php|java|dotnet|beam)[\d.]*(-fpm|smp)?$/;

/**
 * Why the server's requests would not be mocked, if a program without the hook serves one of its ports. That the hook has greeted
 * does not show this, since a launcher such as concurrently or dotenv is a Node program too.
 */
export function unhookedListener(ports: number[], notes: ProcessNotes): string | undefined {
  const hooked = notes.subjectsOf('hooked');
  const unhooked = ports.flatMap((port) => {
    const listeners = listenersOf(port);
    const isHooked = listeners.some(({ pid }) => hooked.includes(pid));
    return listeners[0] && !isHooked ? [{ port, program: listeners[0].program }] : [];
  });
  const culprit =
    unhooked.length === ports.length ? unhooked[0] : unhooked.find(({ program }) => RUNTIME.test(program));
  if (!culprit) return undefined;
  return (
    `Its port ${culprit.port} is served by ${culprit.program}, which has not loaded the hook, so its requests would not be mocked. ` +
    "For a server that is not Node or Bun, set intercept: 'proxy'. Otherwise see that nothing in the command replaces NODE_OPTIONS."
  );
}
