import type { CallSite } from '../playwright/call-site';
import type { Session } from '../session/session';

/** Points what `work` throws at the user's line. With a session, that must still be open. */
export function atUserLine<Result>(session: Session | undefined, site: CallSite, work: () => Result): Result {
  try {
    if (session?.router.closed) throw new Error('This network has been disposed: its test has ended.');
    return work();
  } catch (error) {
    throw site.blame(error);
  }
}
