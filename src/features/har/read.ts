import { maskUrl } from '../../http/masking/masker';
import { openArchive, UnsafeFileError } from './archive';
import { check, readEntry, type Recorded } from './read-entry';
import { fileSchema, FORMAT, type HarDocument, type HarEntry } from './schema';

export interface Recording {
  document: HarDocument;
  entries: Recorded[];
  zipped: boolean;
  /** The entries that cannot be used, to be written back as they are. */
  unusable: unknown[];
  /** What had to be left out, each with its entry. */
  flaws: string[];
}

export function readHar(file: string): Recording {
  let place = '';
  try {
    const archive = openArchive(file);
    const document = check(fileSchema, parse(archive.text));
    if ((document.log._routewrightFormat ?? FORMAT) > FORMAT)
      throw new Error('a newer routewright wrote it. Upgrade to read it');
    const recording: Recording = { document, entries: [], zipped: archive.zipped, unusable: [], flaws: [] };
    let firstFault: [place: string, error: unknown] | undefined;
    for (const [index, source] of document.log.entries.entries()) {
      const url = (source as Partial<HarEntry> | null)?.request?.url;
      const entry = (): string =>
        `entry ${index + 1}${typeof url === 'string' ? ` (${maskUrl(url).slice(0, 200)})` : ''}`;
      try {
        recording.entries.push(
          ...readEntry(source, index + 1, archive, (flaw) => recording.flaws.push(`${entry()}: ${flaw}`)),
        );
      } catch (error) {
        place = `, ${entry()}`;
        if (error instanceof UnsafeFileError || isMisEdited(error)) throw error;
        firstFault ??= [place, error];
        recording.unusable.push(source);
        recording.flaws.push(`${entry()} is left out: ${(error as Error).message}`);
      }
    }
    if (!firstFault || recording.entries.length > 0) return recording;
    place = firstFault[0];
    throw firstFault[1];
  } catch (error) {
    // oxlint-disable-next-line preserve-caught-error -- the message has all of it, and a cause may quote the file
    throw new Error(`Cannot read the HAR file ${file}${place}: ${(error as Error).message}.`);
  }
}

function parse(text: string): unknown {
  if (text.trim() === '') throw new Error('it is empty');
  try {
    return JSON.parse(text);
  } catch (error) {
    // V8 may quote the text around the fault, which could be a credential.
    const reason = (error as Error).message.replace(/, (\.\.\.)?"[^]*$/, '');
    throw new Error(`it is not valid JSON (${reason})`, { cause: error });
  }
}

/** No tool writes a status that is not a number, so someone changed that entry by hand and means it to be used. */
function isMisEdited(error: unknown): boolean {
  return (error as Error).message === 'response.status: expected a number';
}
