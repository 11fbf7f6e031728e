import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const OWN_FOLDER = path.dirname(__dirname) + path.sep;
const FRAME = /^\s+at (?:async )?(?:.*? \()?(.+?):(\d+):(\d+)\)?$/;
const NOT_THE_USER = /^node:|[\\/]node_modules[\\/](@playwright[\\/]test|playwright|playwright-core)[\\/]/;

export interface Location {
  file: string;
  line: number;
  column: number;
}

/** The user's line that called us. The stack is formatted only if someone asks. */
export class CallSite {
  readonly #error = new Error();
  readonly #label: string | undefined;
  #frames: string[] | undefined;

  /** The label stands in for a line where there is none, as for options. */
  constructor(label?: string) {
    this.#label = label;
  }

  get frames(): string[] {
    return (this.#frames ??= userFrames(this.#error));
  }

  get location(): Location | undefined {
    return locationOf(this.frames[0] ?? '');
  }

  /**
   * Whether the call came from the body of the test at this place. Its fixtures and hooks stand above it, or in other files.
   * Guess: from the callers' lines. If it is wrong, a hint about an unused mock is missing, or one too many.
   */
  isWithin(test: Location): boolean {
    return this.frames.map(locationOf).some((place) => place?.file === test.file && place.line >= test.line);
  }

  /** False for one that stands for an option. */
  get isInCode(): boolean {
    return this.#label === undefined;
  }

  toString(): string {
    const location = this.#label ? undefined : this.location;
    if (!location) return this.#label ?? 'an unknown line';
    return `${path.relative(process.cwd(), location.file)}:${location.line}`;
  }

  /** An error that points at this line. */
  error(message: string): Error {
    return withFrames(new Error(message), this.frames);
  }

  /** Runs some work, and points what it throws at this line. */
  run<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw this.blame(error);
    }
  }

  /** Makes a thrown value point at the user's code: its own frames there if it has any, and otherwise this line. */
  blame(thrown: unknown, note = ''): Error {
    const cause = thrown instanceof Error ? thrown : new Error(String(thrown));
    const error = new (cause instanceof TypeError ? TypeError : Error)(cause.message + note);
    Object.assign(error, { name: cause.name }, cause.cause === undefined ? {} : { cause: cause.cause });
    const frames = userFrames(cause);
    return withFrames(error, frames.length > 0 ? frames : this.frames);
  }
}

function locationOf(frame: string): Location | undefined {
  const [, file, line, column] = FRAME.exec(frame) ?? [];
  if (!file) return undefined;
  return { file: file.startsWith('file:') ? fileURLToPath(file) : file, line: Number(line), column: Number(column) };
}

function userFrames(error: Error): string[] {
  return (error.stack ?? '').split('\n').filter((line) => {
    const file = FRAME.exec(line)?.[1];
    return file !== undefined && !file.startsWith(OWN_FOLDER) && !NOT_THE_USER.test(file);
  });
}

export function withFrames(error: Error, frames: string[]): Error {
  error.stack = [`${error.name}: ${error.message}`, ...frames].join('\n');
  return error;
}

/** One that points at no line. */
export function plainError(message: string): Error {
  return withFrames(new Error(message), []);
}

export function framesOf(error: Error): string[] {
  return error.stack?.split('\n').filter((line) => line.startsWith('    at ')) ?? [];
}
