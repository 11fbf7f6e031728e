import { existsSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { threadId } from 'node:worker_threads';
import { GO, type NoteKind, NOTES_VARIABLE, type NoteSettings } from '../app-notes';

const HOLD_INTERVAL = 2;

/** Null outside an `appServer`. */
export const noteSettings = JSON.parse(process.env[NOTES_VARIABLE] ?? 'null') as NoteSettings | null;

const left = new Set<NoteKind>();

/** Leaves a note on this thread, or takes it away. */
export function setNote(kind: NoteKind, holds = true): void {
  if (left.has(kind) === holds) return;
  write(`${kind}.${process.pid}.${threadId}`, holds);
  if (holds) left.add(kind);
  else left.delete(kind);
}

/** Leaves a note on another process, or on a port. */
export function leaveNoteOn(kind: NoteKind, subject: number): void {
  write(`${kind}.${subject}`, true);
}

export function hasNoteOn(kind: NoteKind, subject: number): boolean {
  return noteSettings !== null && existsSync(path.join(noteSettings.folder, `${kind}.${subject}`));
}

function write(name: string, holds: boolean): void {
  if (!noteSettings) return;
  const file = path.join(noteSettings.folder, name);
  try {
    if (holds) writeFileSync(file, '');
    else rmSync(file);
  } catch {
    // A process may outlive the folder, or be denied the file system, and neither is a reason to crash the app.
  }
}

/** Blocks a process that was started ahead of its turn, so that none of the app's code runs beside the server before it. */
export function awaitTurn(): void {
  if (noteSettings?.heldBy === undefined) return;
  const { folder, heldBy } = noteSettings;
  const never = new Int32Array(new SharedArrayBuffer(4));
  while (!existsSync(path.join(folder, GO))) {
    // This throws once the worker has gone, which ends the process even if its supervisor was killed too.
    process.kill(heldBy, 0);
    Atomics.wait(never, 0, 0, HOLD_INTERVAL);
  }
}
