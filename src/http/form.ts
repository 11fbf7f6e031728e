import type { MultipartPart } from '@remix-run/multipart-parser';

export interface FormFile {
  name: string;
  mimeType: string;
  buffer: Buffer;
}

export type FormEntry = [name: string, value: string | FormFile];

export function multipartBoundary(contentType: string): string | undefined {
  const found = /^multipart\/form-data\s*;.*?\bboundary=(?:"([^"]+)"|([^;\s]+))/i.exec(contentType);
  return found?.[1] ?? found?.[2];
}

export function isFormType(contentType = ''): boolean {
  return /^(application\/x-www-form-urlencoded|multipart\/form-data)/i.test(contentType);
}

/**
 * The entries of a URL-encoded or multipart body, or undefined for any other.
 * `Response.formData()` cannot serve: it is async, and the log is searched synchronously.
 */
export function parseForm(body: Buffer | null, contentType = ''): FormEntry[] | undefined {
  if (/^application\/x-www-form-urlencoded/i.test(contentType)) return [...new URLSearchParams(body?.toString())];
  const boundary = multipartBoundary(contentType);
  return boundary && body?.length ? parseMultipart(body, boundary) : undefined;
}

/** The parser's limits protect a server. A body that we are given has passed a limit of our own. */
const NO_LIMITS = { maxHeaderSize: Infinity, maxFileSize: Infinity, maxParts: Infinity, maxTotalSize: Infinity };

/** Undefined for a body that is broken or cut short. */
function parseMultipart(body: Buffer, boundary: string): FormEntry[] | undefined {
  const parser: typeof import('@remix-run/multipart-parser') = require('@remix-run/multipart-parser');
  try {
    return [...parser.parseMultipart(body, { boundary, ...NO_LIMITS })].map(entryOf);
  } catch {
    return undefined;
  }
}

function entryOf({ headers, content }: MultipartPart): FormEntry {
  const disposition = headers['content-disposition'] ?? '';
  const field = dispositionValue(disposition, 'name') ?? '';
  const name = dispositionValue(disposition, 'filename');
  const buffer = Buffer.concat(content);
  if (name === undefined) return [field, buffer.toString()];
  return [field, { name, mimeType: headers['content-type'] ?? 'text/plain', buffer }];
}

/** Browsers percent-encode a quote or a line break, and leave a backslash as it is, unlike the mail standard that parsers follow. */
export function dispositionValue(head: string, key: string): string | undefined {
  const parameters = head.matchAll(/;\s*([\w*]+)=(?:"([^"]*)"|([^;\s]+))/g);
  const [, , quoted, bare] = [...parameters].find(([, name]) => name?.toLowerCase() === key) ?? [];
  return (quoted ?? bare)?.replace(/%(22|0D|0A)/g, decodeURIComponent);
}

/** Browsers leave a gap where a file from disk would be, so it looks like a named file of no bytes. */
export function isHollow(value: FormEntry[1]): boolean {
  return typeof value !== 'string' && value.name !== '' && value.buffer.length === 0;
}
