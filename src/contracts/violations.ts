import type { Outcome } from './outcome';
import { linesOf, type Violation } from './violation';
import { shortenList } from '../http/masking/format-value';
import type { CallSite } from '../playwright/call-site';
import type { Problems } from '../router/problems';

const MAX_FAULTS = 10;

/** Words what breaks one document or schema, and fails the test or warns as its `violations` option says. */
export class Violations {
  readonly #problems: Pick<Problems, 'fail' | 'warn' | 'errors'>;
  readonly #name: string;
  readonly #site: CallSite;
  readonly #severity: 'fail' | 'warn';

  constructor(
    problems: Pick<Problems, 'fail' | 'warn' | 'errors'>,
    name: string,
    site: CallSite,
    severity: 'fail' | 'warn' = 'fail',
  ) {
    this.#problems = problems;
    this.#name = name;
    this.#site = site;
    this.#severity = severity;
  }

  report(subject: string, rule: string, { faults, unseen }: Outcome, site?: CallSite): void {
    for (const why of unseen) this.#problems.warn(`${subject} could not be checked against ${this.#name}: ${why}.`);
    if (faults.length > 0) this.raise(this.#list(`${subject} breaks ${rule}`, faults), site);
  }

  /** For what never fails a test. */
  remark(heading: string, violations: Violation[]): void {
    if (violations.length > 0) this.#problems.warn(this.#list(heading, violations));
  }

  raise(message: string, site = this.#site): void {
    if (this.#severity === 'warn') this.#problems.warn(message);
    else this.#problems.fail(site.error(message));
  }

  /** For what a mock may already have thrown. */
  raiseOnce(message: string): void {
    if (!this.#problems.errors.some((one) => one.message.startsWith(message))) this.raise(message);
  }

  #list(heading: string, violations: Violation[]): string {
    return [`${heading} in ${this.#name}:`, ...shortenList(linesOf(violations), MAX_FAULTS)].join('\n  ');
  }
}
