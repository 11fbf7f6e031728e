import type { BodyStream } from '../../http/body-stream';
import { type HeaderList, withoutHeaders } from '../../http/headers';
import { formatValue } from '../../http/masking/format-value';
import type { RawResponse } from '../../http/raw-response';
import type { Visit } from './visit';

const MAX_WHOLE_CHUNKS = 16;

/** Puts a request to an app's `fetch`. */
export async function askFetchApp(
  visit: Visit,
  fetch: (request: Request) => unknown,
): Promise<RawResponse | undefined> {
  const { url, method, headers, body } = visit;
  const leaving = new AbortController();
  const { signal } = leaving;
  const request = new Request(url, { method, headers, signal, body: /^(GET|HEAD)$/.test(method) ? null : body });
  // A request's signal follows ours only until the request is collected, so this holds on to it.
  visit.onLeave = () => request.signal.aborted || leaving.abort();
  const response = await fetch(request);
  checkResponse(response);
  if (response.type === 'error') return undefined;
  const head = { status: response.status, statusText: response.statusText, headers: headersOf(response) };
  const content = response.body ? await contentOf(response.body, visit, signal) : Buffer.alloc(0);
  if (!Buffer.isBuffer(content))
    return { ...head, headers: withoutHeaders(head.headers, 'content-length'), body: content };
  visit.isAnswered = true;
  return { ...head, body: content };
}

/** By its shape, as some frameworks bring a `Response` of their own. */
function checkResponse(value: unknown): asserts value is Response {
  const { status, headers, bodyUsed } = (value ?? {}) as Partial<Response>;
  if (typeof status !== 'number' || typeof headers?.get !== 'function')
    throw new TypeError(`The mounted app's fetch must return a Response, and returned ${formatValue(value)}.`);
  if (bodyUsed)
    throw new TypeError('The mounted app returned a Response whose body was already read. Make one for each request.');
}

function headersOf({ headers }: Response): HeaderList {
  const all = [...headers].map(([name, value]): HeaderList[number] => [name.toLowerCase(), value]);
  const cookies = all.some(([name]) => name === 'set-cookie') && headers.getSetCookie?.();
  return cookies
    ? [...withoutHeaders(all, 'set-cookie'), ...cookies.map((line): HeaderList[number] => ['set-cookie', line])]
    : all;
}

/** A body that is there without waiting for anything is taken whole, and any other streams. */
async function contentOf(body: ReadableStream, visit: Visit, left: AbortSignal): Promise<Buffer | BodyStream> {
  const reader = body.getReader();
  const chunks: Buffer[] = [];
  let reading = reader.read();
  const isWhole = await new Promise<boolean>((resolve, reject) => {
    let isLate = false;
    const turn = setImmediate(() => {
      isLate = true;
      resolve(false);
    });
    const take = (next: Awaited<typeof reading>): void => {
      if (isLate || chunks.length === MAX_WHOLE_CHUNKS) return;
      if (next.done) {
        clearImmediate(turn);
        return resolve(true);
      }
      chunks.push(Buffer.from(next.value));
      reading = reader.read();
      reading.then(take).catch(reject);
    };
    reading.then(take).catch(reject);
  });
  if (isWhole) return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
  const cancel = (): void => void Promise.resolve(reader.cancel()).catch(() => {});
  if (left.aborted) cancel();
  else left.addEventListener('abort', cancel);
  let pending: typeof reading | undefined = reading;
  let isCancelled = false;
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    if (chunks.length > 0) return controller.enqueue(chunks.shift()!);
    try {
      const next = await (pending ?? reader.read());
      pending = undefined;
      if (isCancelled) return;
      left.throwIfAborted();
      if (!next.done) return controller.enqueue(Buffer.from(next.value));
      visit.isAnswered = true;
      controller.close();
    } catch (error) {
      if (!left.aborted) visit.fail(error);
      throw error;
    }
  };
  const leave = (): void => {
    isCancelled = true;
    visit.onLeave?.();
  };
  return new ReadableStream({ pull, cancel: leave }, { highWaterMark: 0 });
}
