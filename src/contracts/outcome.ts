import type { Violation } from './violation';

/** What a check found wrong, and what it could not see. */
export interface Outcome {
  faults: Violation[];
  unseen: string[];
}

/** A response, as far as a check needs it. */
export interface Answered {
  status: number;
  contentType: string | undefined;
  method: string;
  /** Whether a test's own mock made it up. */
  isMocked: boolean;
  /** Whether it was made from a document, with no mock. */
  isGenerated: boolean;
  /** Gives the decoded bytes, or why they cannot be had, or undefined if they broke off. */
  read(): Promise<Buffer | string | undefined>;
}
