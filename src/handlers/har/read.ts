import { splitCookiesString } from 'set-cookie-parser';
import type { z } from 'zod';
import { type FormEntry, multipartBoundary } from '../../http/form';
import { type HeaderList, headerValue, listHeaders, withoutHeaders } from '../../http/headers';
import { maskUrl } from '../../http/masking/masker';
import { forbidsBody } from '../../http/raw-response';
import { isRedirect } from '../../http/redirects';
import { type Archive, openArchive } from './archive';
import { entrySchema, fileSchema, FORMAT, type HarDocument, type HarEntry } from './schema';
import type { RecordedRequest } from './signature';

export interface RecordedResponse {
  status: number;
  statusText: string;
  headers: HeaderList;
  body: Buffer;
  /** The tool saved no body where there was one, as for a 304 or an export without content. */
  hollow: boolean;
}

export interface Recorded {
  /** Counted from 1, in the order of the file. */
  number: number;
  startedAt: number;
  /** The entry as the file has it, to be written back untouched. */
  source: unknown;
  request: RecordedRequest;
  /** Undefined if the request failed. */
  response: RecordedResponse | undefined;
}

interface Recording {
  document: HarDocument;
  entries: Recorded[];
  zipped: boolean;
}

export function readHar(file: string): Recording {
  let place = '';
  try {
    const archive = openArchive(file);
    const document = check(fileSchema, parse(archive.text));
    if ((document.log._routewrightFormat ?? FORMAT) > FORMAT)
      throw new Error('a newer routewright wrote it. Upgrade to read it');
    const entries = document.log.entries.map((source, index) => {
      const url = (source as Partial<HarEntry> | null)?.request?.url;
      place = `, entry ${index + 1}${typeof url === 'string' ? ` (${maskUrl(url).slice(0, 200)})` : ''}`;
      return readEntry(source, index + 1, archive);
    });
    return { document, entries, zipped: archive.zipped };
  } catch (error) {
    // oxlint-disable-next-line preserve-caught-error -- the message has all of it, and a cause may quote the file
    throw new Error(`Cannot read the HAR file ${file}${place}: ${(error as Error).message}.`);
  }
}

export function readEntry(source: unknown, number: number, archive?: Archive): Recorded {
  const { startedDateTime, request, response } = check(entrySchema, source);
  const startedAt = Date.parse(startedDateTime ?? '');
  return {
    number,
    startedAt,
    source,
    request: readRequest(request, archive),
    response: readResponse(response, archive),
  };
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

function check<Output>(schema: z.ZodType<Output>, value: unknown): Output {
  const { data, error } = schema.safeParse(value);
  if (!error) return data;
  const [{ path, message }] = error.issues as [z.core.$ZodIssue];
  throw new Error(path.length > 0 ? `${path.join('.')}: ${message}` : message);
}

function readRequest({ method, url, headers, postData }: HarEntry['request'], archive?: Archive): RecordedRequest {
  const types = [headers?.find(({ name }) => name.toLowerCase() === 'content-type')?.value, postData?.mimeType];
  const contentType = types.find((type) => multipartBoundary(type ?? '')) ?? types[0] ?? types[1] ?? '';
  const body = postData && readContent({ ...postData, encoding: postData.encoding ?? postData._encoding }, archive);
  const fields = postData?.params?.map(({ name, value, fileName }): FormEntry => {
    return [name, fileName ? { name: fileName, mimeType: '', buffer: Buffer.alloc(0) } : (value ?? '')];
  });
  return { method, url, contentType, body: body?.length ? body : null, fields: fields?.length ? fields : undefined };
}

function readResponse(response: HarEntry['response'], archive?: Archive): RecordedResponse | undefined {
  const status = response?.status ?? 0;
  if (!response || status < 200) return undefined;
  if (!Number.isInteger(status) || status > 599) throw new Error(`response.status: ${status} is not an HTTP status`);
  const { content, redirectURL, statusText } = response;
  const body = content ? readContent(content, archive) : undefined;

  let headers = (response.headers ?? [])
    .filter(({ name }) => !name.startsWith(':'))
    .flatMap(({ name, value }) => listHeaders({ [name]: value.split(/\r?\n/) }))
    // Safari joins cookies with commas.
    .flatMap(([name, value]): HeaderList =>
      (name === 'set-cookie' ? splitCookiesString(value) : [value]).map((one) => [name, one]),
    );
  if (isRedirect(status) && redirectURL && !headerValue(headers, 'location'))
    headers.push(...listHeaders({ location: redirectURL }));
  let type = headerValue(headers, 'content-type') ?? (content?.mimeType?.includes('/') ? content.mimeType : undefined);
  // Whatever its charset was, a body that the file holds as text is Unicode now.
  if (content?.text && !content.encoding) type = type?.replace(/charset=(?!"?utf-?8)[^;]+/i, 'charset=utf-8');
  if (type) headers = [...withoutHeaders(headers, 'content-type'), ...listHeaders({ 'content-type': type })];

  const lost =
    !body?.length && (status === 304 || (!forbidsBody(status) && !isRedirect(status) && (content?.size ?? 0) > 0));
  return {
    // A tool that saves the cached body with a 304 saves what the page saw.
    status: status === 304 && !lost ? 200 : status,
    statusText: status === 304 ? '' : (statusText ?? '').replace(/[^ -~]/g, ''),
    headers,
    body: body ?? Buffer.alloc(0),
    hollow: lost,
  };
}

function readContent(
  { text, encoding, _file }: { text?: string | null; encoding?: string | null; _file?: string | null },
  archive?: Archive,
): Buffer | undefined {
  if (_file) return archive?.attachment(_file);
  if (typeof text !== 'string') return undefined;
  if (!encoding || /^utf-?8$/i.test(encoding)) return Buffer.from(text);
  if (encoding.toLowerCase() !== 'base64') throw new Error(`its body has the unknown encoding "${encoding}"`);
  if (/[^\w+/=\s-]/.test(text)) throw new Error('its body is marked as base64, but is not');
  return Buffer.from(text, 'base64');
}
