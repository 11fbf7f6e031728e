import type { CallSite } from '../playwright/call-site';

const CAUSED_BY_CLOSING = /has been closed|has been disposed|context disposed|Test ended|context was destroyed/i;

/** What went wrong during a test, kept to be reported when it ends. */
export class Problems {
  /** What may lie behind a failure, and is said only if the test has one. */
  readonly hints = new Set<string>();
  readonly errors: Error[] = [];
  readonly warnings = new Set<string>();
  /** The test is over and its pages are closing. */
  ending = false;
  /** Ends at once whatever is running, where there is a way to. */
  interrupt: ((error: Error) => void) | undefined;
  onWarning: ((message: string) => void) | undefined;
  readonly #messages = new Set<string>();

  fail(error: Error): void {
    if (this.#messages.has(error.message)) return;
    this.#messages.add(error.message);
    this.errors.push(error);
  }

  /** For what a page or server may well run into as it is being closed, which is no fault of the test's. */
  failUnlessEnding(error: Error): void {
    if (!this.ending) this.fail(error);
  }

  /** For a fault after which nothing can work, so that the test does not wait for a timeout to hear of it. */
  failNow(error: Error): void {
    const isNew = !this.#messages.has(error.message);
    this.fail(error);
    if (isNew && !this.ending) this.interrupt?.(error);
  }

  warn(message: string): void {
    if (!this.warnings.has(message)) this.onWarning?.(message);
    this.warnings.add(message);
  }

  /** A handler's own error counts at any time. One that comes of its page closing under it does not. */
  handlerThrew(error: unknown, site: CallSite, subject: string, { requestEnded = false, thrower = 'mock' } = {}): void {
    const interrupted =
      error instanceof Error && (error.name === 'AbortError' || CAUSED_BY_CLOSING.test(error.message));
    if (interrupted && (this.ending || requestEnded)) return;
    this.fail(site.blame(error, `\n\nThrown in the ${thrower} at ${site}, handling ${subject}.`));
  }
}
