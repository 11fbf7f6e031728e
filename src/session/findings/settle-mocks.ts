import type { Session } from '../session';

/** Saves recordings, once it is known how the test went. Returns what went wrong in doing so. */
export async function settleMocks(session: Session, { passed }: { passed: boolean }): Promise<Error[]> {
  const { router } = session;
  const errors: Error[] = [];
  for (const mock of router.mocks.filter(({ definition }) => definition.onDispose)) {
    const unseen = !mock.disposal;
    await router.remove(mock, passed).catch((error: unknown) => {
      if (unseen) errors.push(mock.site.blame(error));
    });
  }
  if (passed && errors.length === 0) return errors;
  for (const one of [session, ...session.guests.toReversed()]) {
    for (const { definition, site } of one.router.disposed.toReversed()) {
      await definition.onFailure?.().catch((error: unknown) => errors.push(site.blame(error)));
    }
  }
  return errors;
}
