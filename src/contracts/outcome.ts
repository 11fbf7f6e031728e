import type { Violation } from './violation';

/** What a check found wrong, and what it could not see. */
export interface Outcome {
  faults: Violation[];
  unseen: string[];
}
