import type { ServerSession } from '../server-session';
import type { ProcessNotes } from './process-notes';

/** How an app's process is made to send its requests to us. It serves one process after another, and never two at once. */
export interface Interception {
  /** What to add to its environment. */
  env: Record<string, string>;
  /** Says whose the process's requests are from now on. That holds at once, and it resolves when the old connections have been seen to. */
  direct(side: ServerSession): Promise<void>;
  /** Once the first process is ready: why its requests will not reach us, if that shows. */
  check(ports: number[], notes: ProcessNotes): Promise<string | undefined>;
  /** What may lie behind a failure of a test that had these unused mocks. */
  hints(side: ServerSession, hasUnusedMocks: boolean): string[];
  close(): Promise<void>;
}
