import { ACTION_HEADER, DETAIL_HEADER, HELLO_PATH, SCREENS_UNTAGGED, SERVING_HEADER } from '../wire';
import { type Identity, screeningTests } from './identity';
import { call, unreachable } from './proxy-client';
import { tellOfRefusals } from './refusals';

/** A client chooses its `Host`, so there has to be a limit. */
const MAX_GREETINGS = 20;

/**
 * Lets the test know that the hook is loaded where it was called, and checks that it is a test that listens there.
 * Undefined once that has been done.
 */
export function greet(identity: Identity, host = '', port: number | undefined = 0): Promise<void> | undefined {
  const { greetings } = identity;
  const serving = `${host.replace(/[^\w.:[\]-]/g, '')} ${port}`;
  const known = greetings.get(serving);
  if (known) return known === 'done' ? undefined : known;
  if (identity.refusal) return undefined;
  if (greetings.size >= MAX_GREETINGS) {
    const [first] = greetings.values();
    return first === 'done' ? undefined : first;
  }
  const greeting = hello(identity, serving).then(async (error) => {
    identity.refusal ??= error;
    if (!error) await tellOfRefusals(identity);
    greetings.set(serving, 'done');
  });
  greetings.set(serving, greeting);
  return greeting;
}

/** It has no time limit, as a test that is busy is still running. Nor does it keep the process alive. */
function hello(identity: Identity, serving: string): Promise<Error | undefined> {
  return new Promise((resolve) => {
    const request = call(identity, 'GET', HELLO_PATH, [SERVING_HEADER, serving]);
    request.on('socket', (socket) => socket.unref?.());
    request.on('error', (error) => resolve(unreachable(identity, error)));
    request.on('response', (response) => {
      response.on('error', () => {}).resume();
      if (response.headers[DETAIL_HEADER] === SCREENS_UNTAGGED) screeningTests.add(identity);
      resolve(response.headers[ACTION_HEADER] === 'hello' ? undefined : unreachable(identity));
    });
    request.end();
  });
}
