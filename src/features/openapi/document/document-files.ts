import { readFileSync, statSync } from 'node:fs';
import { decodeTextFile } from '../../../http/text-file';

/** Of one file. */
const MAX_FILE_BYTES = 64 * 2 ** 20;
/** How many values YAML aliases may add to a file. */
const MAX_ALIASED_VALUES = 1_000_000;

/** A parsed file. */
export interface DocumentFile {
  path: string;
  text: string;
  content: unknown;
  /** Changes when the file does. */
  stamp: string;
}

export function stampOf(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats && `${stats.size} ${stats.mtimeMs}`;
}

export function readDocumentFile(path: string): DocumentFile {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new Error(`${path} does not exist.`);
  if (!stats.isFile()) throw new Error(`${path} is not a file.`);
  if (stats.size > MAX_FILE_BYTES) throw new Error(`${path} is over the limit of ${MAX_FILE_BYTES / 2 ** 20} MB.`);
  const stamp = stampOf(path)!;
  const text = decodeTextFile(readFileSync(path));
  if (text === undefined) throw new Error(`${path} is neither UTF-8 nor UTF-16 text. Save it as UTF-8.`);
  return { path, text, stamp, content: parse(text, path) };
}

function parse(text: string, path: string): unknown {
  if (!text.trim()) throw new Error(`${path} is empty.`);
  if (/^\s*\{/.test(text)) {
    try {
      return JSON.parse(text);
    } catch (error) {
      if (!/\.ya?ml$/i.test(path))
        throw new Error(`${path} is not valid JSON: ${(error as Error).message}`, { cause: error });
    }
  }
  return parseYaml(text, path);
}

function parseYaml(text: string, path: string): unknown {
  const yaml: typeof import('js-yaml') = require('js-yaml');
  // JSON has no tags, so a value with one that the core schema lacks is read as it is written.
  const anyTag = { matchByTagPrefix: true, identify: () => false };
  const schema = yaml.CORE_SCHEMA.withTags(
    yaml.mergeTag,
    yaml.defineScalarTag('', { ...anyTag, resolve: (source) => source }),
    yaml.defineSequenceTag('', { ...yaml.seqTag, ...anyTag }),
    yaml.defineMappingTag('', { ...yaml.mapTag, ...anyTag }),
  );
  let content: unknown;
  try {
    // The core schema leaves a date as the text that it is in JSON.
    content = yaml.load(text, { schema, json: true, maxTotalMergeKeys: MAX_ALIASED_VALUES });
  } catch (error) {
    throw new Error(`${path} is not valid YAML: ${(error as Error).message.split('\n', 1)[0]}`, { cause: error });
  }
  if (aliasedValues(content) > MAX_ALIASED_VALUES) {
    throw new Error(
      `The YAML aliases in ${path} expand to more than the limit of ${MAX_ALIASED_VALUES} values. Use $ref instead.`,
    );
  }
  return content;
}

/** Counts without expanding: an alias is the same object as its anchor. One inside its own anchor has no end. */
function aliasedValues(content: unknown): number {
  const sizes = new Map<object, number>();
  let aliased = 0;
  const sizeOf = (value: unknown): number => {
    if (typeof value !== 'object' || value === null) return 1;
    const known = sizes.get(value);
    if (known !== undefined) {
      aliased += known;
      return known;
    }
    sizes.set(value, Infinity);
    const size = Object.values(value).reduce((sum: number, item) => sum + sizeOf(item), 1);
    sizes.set(value, size);
    return size;
  };
  sizeOf(content);
  return aliased;
}
