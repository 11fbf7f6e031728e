// What an appServer's hooked processes and their worker tell each other by empty files in a folder. Unlike a message, a file
// can be read at once, however busy its process is.

/** In the environment of an `appServer`: its `NoteSettings`, as JSON. */
export const NOTES_VARIABLE = 'ROUTEWRIGHT_NOTES';

export interface NoteSettings {
  folder: string;
  /** Whether anyone will ask about work that is left running. */
  watchesWork: boolean;
  /** Set for a process that is started ahead of its turn, and has to wait for `GO`: the id of the worker that will write that. */
  heldBy?: number;
}

/** The file by which a worker lets a held process go on. */
export const GO = 'go';

/**
 * A note's file is named `<kind>.<process id>`, followed by `.<thread id>` if a thread speaks of itself.
 * - `hooked`: the process's requests meet the hook.
 * - `work`: the app's own code has started something for a request, and that has not ended.
 * - `possible-work`: something is running that may send a request, but that is as likely to be housekeeping.
 * - `unseen-work`: the process has work that the hook cannot watch.
 * - `workerd-port`: a port, in place of the process id, on which the app's Cloudflare Workers listen.
 */
export type NoteKind = 'hooked' | 'work' | 'possible-work' | 'unseen-work' | 'workerd-port';
