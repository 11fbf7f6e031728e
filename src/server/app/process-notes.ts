import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { GO, type NoteKind, NOTES_VARIABLE, type NoteSettings } from '../../app-notes';

/** The worker's end of the folder in which one run of a command leaves its notes. */
export class ProcessNotes {
  readonly env: Record<string, string>;
  readonly #folder: string;

  constructor(scratch: string, settings: Omit<NoteSettings, 'folder'>) {
    this.#folder = mkdtempSync(path.join(scratch, 'notes-'));
    this.env = { [NOTES_VARIABLE]: JSON.stringify({ ...settings, folder: this.#folder }) };
  }

  /** False behind the proxy, and for Bun, Deno and workerd, whose timers cannot be watched. */
  get showsAllWork(): boolean {
    return this.has('hooked') && !this.has('unseen-work');
  }

  /** Lets a held process go on. */
  go(): void {
    writeFileSync(path.join(this.#folder, GO), '');
  }

  has(kind: NoteKind): boolean {
    return this.subjectsOf(kind).length > 0;
  }

  /** The ids of the processes that have this note. */
  subjectsOf(kind: NoteKind): number[] {
    const names = readdirSync(this.#folder).filter((name) => name.startsWith(`${kind}.`));
    return names.map((name) => Number(name.split('.')[1]));
  }

  remove(): void {
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
