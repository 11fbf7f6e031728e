import { readFileSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { unzipSync } from 'fflate';
import { decodeTextFile } from '../../http/text-file';

/** For a HAR and its attachments together, unpacked. A JavaScript string cannot be much longer. */
export const MAX_BYTES = 500 * 2 ** 20;

/** Refuses the whole file, where any other flaw in an entry costs only that entry. */
export class UnsafeFileError extends Error {}

/** A HAR's text, and the files that lie beside it. */
export interface Archive {
  text: string;
  zipped: boolean;
  attachment(name: string): Buffer;
}

export function openArchive(file: string): Archive {
  let total = 0;
  const count = (bytes: number): true => {
    total += bytes;
    if (total > MAX_BYTES) throw new UnsafeFileError(`it holds more than the limit of ${MAX_BYTES / 2 ** 20} MB`);
    return true;
  };
  count(statSync(file).size);
  const bytes = readFileSync(file);
  if (bytes.toString('latin1', 0, 2) !== 'PK') {
    return { text: decodeText(bytes), zipped: false, attachment: folderReader(path.dirname(file), count) };
  }

  total = 0;
  const members = new Map(Object.entries(unzipSync(bytes, { filter: (member) => count(member.originalSize) })));
  const name = [...members.keys()].find((member) => /\.har$/i.test(member) && !member.startsWith('__MACOSX/'));
  if (!name) throw new Error('the zip holds no .har file');
  return {
    text: decodeText(Buffer.from(members.get(name)!)),
    zipped: true,
    attachment(attached) {
      const member = members.get(path.posix.join(path.posix.dirname(name), attached));
      if (!member) throw new Error(`its attachment "${attached}" is not in the zip`);
      return Buffer.from(member.buffer, member.byteOffset, member.length);
    },
  };
}

function folderReader(folder: string, count: (bytes: number) => void): Archive['attachment'] {
  const read = new Map<string, Buffer>();
  const root = realpathSync(folder);
  return (name) => {
    const inside = (file: string): string => {
      const relative = path.relative(root, file);
      if (relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative)) return file;
      throw new UnsafeFileError(`its attachment "${name}" is outside the HAR's folder`);
    };
    if (!read.has(name)) {
      const stated = inside(path.resolve(root, name));
      const stats = statSync(stated, { throwIfNoEntry: false });
      if (!stats?.isFile()) throw new Error(`its attachment "${name}" is missing`);
      const real = inside(realpathSync(stated));
      count(stats.size);
      read.set(name, readFileSync(real));
    }
    return read.get(name)!;
  };
}

function decodeText(bytes: Buffer): string {
  const text = decodeTextFile(bytes);
  if (text === undefined) throw new Error('it is neither UTF-8 nor UTF-16 with a byte-order mark. Save it as UTF-8');
  return text;
}
