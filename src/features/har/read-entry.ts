import { validateHeaderName } from 'node:http';
import { splitCookiesString } from 'set-cookie-parser';
import type { z } from 'zod';
import { isAwsChunked, withoutAwsChunks } from '../../http/aws-chunked';
import { decodeContent, encodingOf } from '../../http/encoding';
import { type FormEntry, multipartBoundary } from '../../http/form';
import { type HeaderList, headerValue, listHeaders, toHeaderRecord, withoutHeaders } from '../../http/headers';
import { isRecord } from '../../http/json';
import { inUtf8 } from '../../http/media-type';
import { forbidsBody } from '../../http/raw-response';
import { isRedirect } from '../../http/redirects';
import type { Archive } from './archive';
import { jsonOfParams } from './json-params';
import { readContent, readResponseBody } from './read-content';
import { entrySchema, type HarEntry, type Use } from './schema';
import type { RecordedRequest } from './signature';
import type { Tags } from './tags';

export interface RecordedResponse {
  status: number;
  statusText: string;
  headers: HeaderList;
  body: Buffer;
  /** The tool saved no body where there was one, as for a 304 or an export without content. */
  hollow: boolean;
  /** How the saved body falls short otherwise, to follow the words "was saved". */
  damage?: string;
}

export interface Recorded {
  /** Counted from 1, in the order of the file. */
  number: number;
  startedAt: number;
  duration: number;
  /** The entry as the file has it, to be written back untouched. */
  source: unknown;
  request: RecordedRequest;
  /** Undefined if the request failed. */
  response: RecordedResponse | undefined;
  /** Who recorded it, and when. An entry that several tests have is read once for each. */
  use?: Use;
  tags?: Tags;
  hasLiveToken?: boolean;
  /** Format 1: a write's id. */
  write?: string;
  /** Format 1: how often each write had been made before a read. */
  after?: Record<string, number>;
  /** What to sort it by, where `ignore.path` made its own path no guide. */
  path?: string;
}

export function check<Output>(schema: z.ZodType<Output>, value: unknown): Output {
  const { data, error } = schema.safeParse(value);
  if (!error) return data;
  const [{ path, message }] = error.issues as [z.core.$ZodIssue];
  throw new Error(path.length > 0 ? `${path.join('.')}: ${message}` : message);
}

type Report = (flaw: string) => void;

/** `report` is told of each odd part that is left out. What makes the whole entry useless is thrown. */
export function readEntry(source: unknown, number: number, archive?: Archive, report: Report = () => {}): Recorded[] {
  const { startedDateTime, time, request, response, ...marks } = check(entrySchema, source);
  const entry: Recorded = {
    number,
    startedAt: Date.parse(startedDateTime ?? ''),
    duration: time ?? 0,
    source,
    write: marks._routewrightWrite ?? undefined,
    after: marks._routewrightAfter ?? undefined,
    tags: marks._routewrightTags ?? undefined,
    hasLiveToken: marks._routewrightLiveToken ?? undefined,
    path: marks._routewrightPath ?? undefined,
    request: readRequest(request, archive, report),
    response: readResponse(response, request.method, archive, report),
  };
  return marks._routewrightBy?.map((use) => ({ ...entry, use })) ?? [entry];
}

function readRequest(request: HarEntry['request'], archive: Archive | undefined, report: Report): RecordedRequest {
  const { method, url, postData } = request;
  const headers = toHeaderRecord(readHeaders(request.headers, () => {}));
  const types = [headers['content-type'], postData?.mimeType];
  const contentType = types.find((type) => multipartBoundary(type ?? '')) ?? types[0] ?? types[1] ?? '';
  const stored = postData && readContent({ ...postData, encoding: postData.encoding ?? postData._encoding }, archive);
  const content = stored && requestContent(stored, headers);
  const body = content?.length ? content : null;
  const params = postData?.params ?? [];
  // Some tools save a JSON body only as a list of its fields.
  const isFlattened = !body && params.length > 0 && /\bjson\b/i.test(contentType);
  const pairs = params.filter(isRecord).map(({ name, value }): [string, unknown] => [String(name), value]);
  const fields = isFlattened ? [] : params.flatMap(readField);
  const hasOddField = !isFlattened && fields.length < params.length;
  if (hasOddField && !body) report('a form field that is not text is left out');
  // Playwright saves no body at all for a request that has a file from disk.
  const isSaved = body !== null || params.length > 0;
  const wasSent =
    request._routewrightWithheld || Number(headers['content-length']) > 0 || /^multipart/i.test(contentType);
  return {
    method,
    url,
    contentType,
    body: isFlattened ? jsonOfParams(pairs) : body,
    isFlattened,
    fields: fields.length ? fields : undefined,
    isWithheld: wasSent && !isSaved,
    headers,
    digest: request._routewrightDigest ?? undefined,
  };
}

/** None for a field that is neither text nor a file. */
function readField(param: unknown): FormEntry[] {
  if (!isRecord(param)) return [];
  const { name, value, fileName } = param;
  if (typeof name !== 'string') return [];
  if (typeof fileName === 'string' && fileName)
    return [[name, { name: fileName, mimeType: '', buffer: Buffer.alloc(0) }]];
  const isText = typeof value !== 'object' || value === null;
  return isText ? [[name, String(value ?? '')]] : [];
}

/** A request's body without its compression, or the chunks and signatures of an upload to S3. */
export function requestContent(bytes: Buffer, headers: Record<string, string>): Buffer {
  const unframed = isAwsChunked(headers) ? withoutAwsChunks(bytes) : bytes;
  return decodeContent(unframed, headers['content-encoding']).bytes ?? unframed;
}

function readHeaders(items: unknown[] | null | undefined, report: Report): HeaderList {
  return (items ?? []).flatMap((item) => {
    const { name, value } = isRecord(item) ? item : ({} as Record<string, unknown>);
    if (typeof name === 'string' && name.startsWith(':')) return [];
    try {
      const lines = [value ?? ''].flat().flatMap((one) => String(one).split(/\r?\n/));
      // Safari joins cookies with commas.
      const values = /^set-cookie$/i.test(name as string) ? lines.flatMap((line) => splitCookiesString(line)) : lines;
      validateHeaderName(name as string);
      return listHeaders({ [name as string]: values });
    } catch {
      // The name may be part of a cookie that a tool split in the wrong place.
      report(
        `${typeof name === 'string' && /^[\w-]+$/.test(name) ? `its ${name} header` : 'a header'} is not valid HTTP, and is left out`,
      );
      return [];
    }
  });
}

function readResponse(
  response: HarEntry['response'],
  method: string,
  archive: Archive | undefined,
  report: Report,
): RecordedResponse | undefined {
  const status = response?.status ?? 0;
  if (!response || status < 200) return undefined;
  if (!Number.isInteger(status) || status > 999) throw new Error(`response.status: ${status} is not an HTTP status`);
  const { content, redirectURL, statusText } = response;
  const header = (name: string, value: string): HeaderList => readHeaders([{ name, value }], report);

  let headers = readHeaders(response.headers, report);
  if (isRedirect(status) && redirectURL && !headerValue(headers, 'location'))
    headers.push(...header('location', redirectURL));
  const { body, isText, damage } = readResponseBody(response, headers, archive);
  let type = headerValue(headers, 'content-type') ?? (content?.mimeType?.includes('/') ? content.mimeType : undefined);
  // Whatever its charset was, a body that the file holds as text is Unicode now.
  if (isText && type) type = inUtf8(type);
  if (type) headers = [...withoutHeaders(headers, 'content-type'), ...header('content-type', type)];

  const mayHaveBody = !forbidsBody(status) && !isRedirect(status) && method.toUpperCase() !== 'HEAD';
  const needsBody = (): boolean => mayHaveBody && hadBody(response, headers, body);
  const hollow = body?.length ? false : status === 304 || needsBody();
  return {
    // A tool that saves the cached body with a 304 saves what the page saw.
    status: status === 304 && !hollow ? 200 : status,
    statusText: status === 304 ? '' : (statusText ?? '').replace(/[^ -~]/g, ''),
    headers,
    body: body ?? Buffer.alloc(0),
    hollow,
    damage,
  };
}

/** An empty body that is chunked or compressed takes up to this many bytes on the wire. */
const EMPTY_ON_THE_WIRE = 40;

/** For an entry with no body: whether anything says that there was one, or nothing says that there was none. */
function hadBody(
  { content, bodySize }: NonNullable<HarEntry['response']>,
  headers: HeaderList,
  saved: Buffer | undefined,
): boolean {
  const length = Number(headerValue(headers, 'content-length'));
  if (length === 0) return false;
  // Some tools give the size as it was sent.
  const empty = encodingOf(headers) ? EMPTY_ON_THE_WIRE : 0;
  if ((content?.size ?? 0) > (saved ? empty : 0) || length > empty) return true;
  if (saved) return false;
  return content?.size !== 0 || (bodySize ?? 0) > EMPTY_ON_THE_WIRE;
}
