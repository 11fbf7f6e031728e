import { DETAIL_HEADER, WHOSE_PATH } from '../../wire';
import { type Identity, processIdentity } from '../identity';
import { call } from '../proxy-client';
import { Scope } from './scope';

/** By the test's own token. */
const scopes = new Map<string, { identity: Identity; scope: Scope }>();

/** The scope of the test that an identity stands for now. With no such test, it is one that nothing else will use. */
export async function scopeOf(identity: Identity): Promise<Scope> {
  if (identity.refusal) return new Scope();
  const token = identity === processIdentity ? await askWhose(identity) : identity.path.slice(1, -1);
  if (!token) return new Scope();
  const known = scopes.get(token);
  if (known) return known.scope;
  clearEndedTests();
  const scope = new Scope();
  scopes.set(token, { identity, scope });
  return scope;
}

/** A test whose worker is killed cannot say that it has ended, so each is asked whenever another begins. */
function clearEndedTests(): void {
  for (const [token, { identity, scope }] of scopes) {
    void askWhose(identity).then((current) => {
      if (current === token) return;
      scopes.delete(token);
      scope.clear();
    });
  }
}

function askWhose(identity: Identity): Promise<string | undefined> {
  if (identity.refusal) return Promise.resolve(undefined);
  return new Promise((resolve) => {
    call(identity, 'GET', WHOSE_PATH, [])
      .on('error', () => resolve(undefined))
      .on('response', (response) => {
        response.on('error', () => {}).resume();
        resolve(response.headers[DETAIL_HEADER]?.toString());
      })
      .end();
  });
}
