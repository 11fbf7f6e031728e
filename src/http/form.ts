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
  return boundary && body ? parseMultipart(body, boundary) : undefined;
}

function parseMultipart(body: Buffer, boundary: string): FormEntry[] | undefined {
  const delimiter = `\r\n--${boundary}`;
  const first = body.indexOf(delimiter.slice(2));
  if (first < 0) return undefined;
  const entries: FormEntry[] = [];
  let start = first + delimiter.length - 2;
  while (body.toString('latin1', start, start + 2) !== '--') {
    const end = body.indexOf(delimiter, start);
    const headEnd = body.indexOf('\r\n\r\n', start);
    if (end < 0 || headEnd < 0 || headEnd > end) return undefined;
    const head = body.toString('utf8', start, headEnd);
    const buffer = body.subarray(headEnd + 4, end);
    const name = dispositionValue(head, 'filename');
    const mimeType = /^content-type:[ \t]*(.*)$/im.exec(head)?.[1] ?? 'text/plain';
    const value = name === undefined ? buffer.toString() : { name, mimeType, buffer };
    entries.push([dispositionValue(head, 'name') ?? '', value]);
    start = end + delimiter.length;
  }
  return entries;
}

export function dispositionValue(head: string, key: string): string | undefined {
  const found = new RegExp(`;\\s*${key}=(?:"([^"]*)"|([^;\\s]+))`, 'i').exec(head);
  return (found?.[1] ?? found?.[2])?.replace(/%(22|0D|0A)/g, decodeURIComponent);
}

/** Browsers leave a gap where a file from disk would be, so it looks like a named file of no bytes. */
export function isHollow(value: FormEntry[1]): boolean {
  return typeof value !== 'string' && value.name !== '' && value.buffer.length === 0;
}
