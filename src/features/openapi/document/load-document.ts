import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { PastLimit } from '../../../contracts/limits';
import { isRecord } from '../../../http/json';
import { formatValue } from '../../../http/masking/format-value';
import { readDocumentFile, stampOf } from './document-files';
import type { Operation } from './operation';
import { Operations } from './operations';
import { DocumentFlaw, type RawNode, References } from './references';

/** An OpenAPI document, ready for use. */
export interface ApiDocument {
  /** For messages. */
  name: string;
  operations: Operations;
}

interface Loaded {
  document: Promise<ApiDocument>;
  stamps: Map<string, string | undefined>;
}

interface Converter {
  convertObj(document: object, options: object): Promise<{ openapi: RawNode }>;
}

const byPath = new Map<string, Loaded>();
const byObject = new WeakMap<object, Promise<ApiDocument>>();

/** Parses a document once in a worker, and again only if one of its files has changed. */
export function loadDocument(source: unknown): Promise<ApiDocument> {
  if (isRecord(source) && !(source instanceof URL)) {
    if (!byObject.has(source))
      byObject.set(source, prepare(source, 'the OpenAPI document', path.resolve('[document]')));
    return byObject.get(source)!;
  }
  if (typeof source !== 'string' || !source) {
    throw new TypeError(`Expected the path of an OpenAPI document, or a parsed one, received ${formatValue(source)}.`);
  }
  if (/^https?:/i.test(source)) {
    throw new TypeError(
      'A remote document is not fetched, as a test would then depend on the network. Download it, and give its path.',
    );
  }
  const file = path.resolve(source);
  const known = byPath.get(file);
  if (known && [...known.stamps].every(([one, stamp]) => stampOf(one) === stamp)) return known.document;
  const { content, text, stamp } = readDocumentFile(file);
  const stamps = new Map([[file, stamp]]);
  const document = prepare(content, source, file, text, stamps);
  byPath.set(file, { document, stamps });
  return document;
}

async function prepare(
  content: unknown,
  name: string,
  file: string,
  text?: string,
  stamps?: Loaded['stamps'],
): Promise<ApiDocument> {
  try {
    const version = versionOf(content);
    let root = content as RawNode;
    let references = new References(root, pathToFileURL(file), text);
    for (const one of references.files) stamps?.set(one.path, one.stamp);
    if (version === '2.0') {
      root = await convert(root, file, references.files.length > 0);
      references = new References(root, pathToFileURL(file), undefined);
    }
    return { name, operations: new Operations(root, references, version === '3.1') };
  } catch (error) {
    throw new Error(`Cannot use ${name}. ${(error as Error).message}`, { cause: error });
  }
}

function versionOf(content: unknown): string {
  const { openapi, swagger } = isRecord(content) ? content : ({} as RawNode);
  // Unquoted in YAML, 2.0 and 3.0 are the numbers 2 and 3.
  if (/^2(\.0)?$/.test(String(swagger))) return '2.0';
  if (/^3(\.0\b.*)?$/.test(String(openapi))) return '3.0';
  // The schemas of 3.2 are those of 3.1.
  if (/^3\.[12]\b/.test(String(openapi))) return '3.1';
  const version = openapi ?? swagger;
  if (version === undefined) throw new Error('It is not an OpenAPI document: it has no "openapi" or "swagger" field.');
  throw new Error(`Its version is ${formatValue(version)}, and only OpenAPI 3.0 to 3.2 and Swagger 2.0 can be read.`);
}

async function convert(root: RawNode, source: string, hasOtherFiles: boolean): Promise<RawNode> {
  let converter: Converter;
  try {
    converter = require('swagger2openapi');
  } catch (error) {
    throw new Error('A Swagger 2.0 document needs a converter: npm install --save-dev swagger2openapi', {
      cause: error,
    });
  }
  const refuse = (): Promise<never> => Promise.reject(new Error('It has a remote reference. None is fetched.'));
  const options = {
    source,
    resolve: hasOtherFiles,
    fetch: refuse,
    patch: true,
    warnOnly: true,
    anchors: true,
    refSiblings: 'preserve',
  };
  // Where no scheme is named, it is the one by which the document was served.
  const schemes = root.schemes ?? (root.host ? ['https', 'http'] : undefined);
  const given = structuredClone({ ...root, swagger: '2.0', ...(schemes !== undefined && { schemes }) });
  return (await converter.convertObj(given, options)).openapi;
}

export function flawMessage({ name }: ApiDocument, operation: Operation, flaw: DocumentFlaw): string {
  return `${operation.label} has a flaw in ${name}: ${flaw.message}.`;
}

export function withFlawsNamed<Result>(document: ApiDocument, operation: Operation, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof PastLimit)
      throw new Error(
        `No reply can be made for ${operation.label}, as ${error.message}. Give api.mock() a body for it.`,
        { cause: error },
      );
    throw error instanceof DocumentFlaw ? new Error(flawMessage(document, operation, error)) : error;
  }
}
