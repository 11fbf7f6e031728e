import type { CallSite } from '../playwright/call-site';
import type { Session } from '../session/session';

export function refuseIfOver(session: Session): void {
  if (session.router.closed) throw new Error('This network has been disposed: its test has ended.');
}

/** Runs one of the network's methods, and points what it throws at the user's line. */
export function atUserLine<Result>(session: Session, site: CallSite, work: () => Result): Result {
  return site.run(() => {
    refuseIfOver(session);
    return work();
  });
}
