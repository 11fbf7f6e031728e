import { EventEmitter, once } from 'node:events';
import type { ClientRequest } from 'node:http';
import { PassThrough, type Stream } from 'node:stream';
import { MAX_TAPPED_BYTES } from '../wire';
import { sendHead } from './proxy-client';

/** A request body that goes to the test, and can still be sent for real afterwards. */
interface TeedBody {
  length?: number;
  contentType?: string;
  /** Rejects, as undici would, if the body is not of that length. */
  copyTo(upload: ClientRequest, length: number | 'unstated'): Promise<void>;
  replay(): unknown;
}

type Chunks = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>;

export function teeBody(body: unknown): TeedBody | undefined {
  if (body === null || body === undefined) return undefined;
  const bytes = toBytes(body);
  if (bytes) {
    const copyTo = async (upload: ClientRequest): Promise<void> => {
      upload.end(bytes);
    };
    return { length: bytes.length, copyTo, replay: () => body };
  }

  // Such as that of the form-data package, which calls itself FormData.
  if ('pipe' in (body as object) && !(Symbol.asyncIterator in (body as object))) {
    const [old, modern] = [body as Stream, new PassThrough()];
    return teeChunks(old.on('error', (error) => modern.destroy(error)).pipe(modern));
  }
  const kind = (body as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
  if (kind !== 'FormData' && kind !== 'Blob' && kind !== 'File') return teeChunks(body as Chunks);
  // These can be read twice.
  const encoded = new Response(kind === 'FormData' ? toGlobalFormData(body as FormData) : (body as Blob));
  const contentType = encoded.headers.get('content-type') ?? undefined;
  return {
    contentType,
    length: (body as Partial<Blob>).size,
    copyTo: teeChunks(encoded.body!).copyTo,
    replay: () => body,
  };
}

export function lengthMismatch(): Error {
  const error = new Error('Request body length does not match content-length header');
  return Object.assign(error, {
    name: 'RequestContentLengthMismatchError',
    code: 'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH',
  });
}

function toBytes(body: unknown): Buffer | undefined {
  if (typeof body === 'string') return Buffer.from(body);
  if (ArrayBuffer.isView(body)) return Buffer.from(body.buffer, body.byteOffset, body.byteLength);
  return body instanceof ArrayBuffer ? Buffer.from(body) : undefined;
}

/** Node's `Response` does not know the `FormData` of another copy of undici. */
function toGlobalFormData(foreign: FormData): FormData {
  const form = new FormData();
  for (const [name, value] of foreign) form.append(name, value);
  return form;
}

/** Keeps the chunks until the test has answered. Once they are replayed, the real request sets the pace. */
function teeChunks(source: Chunks): TeedBody {
  const kept: Buffer[] = [];
  const progress = new EventEmitter();
  let state: 'keeping' | 'replaying' | 'abandoned' = 'keeping';
  let ending: { error?: unknown } | undefined;

  return {
    async copyTo(upload, length) {
      let size = 0;
      sendHead(upload);
      try {
        for await (const piece of source) {
          const chunk = Buffer.from(piece);
          if (state === 'abandoned' || (state === 'keeping' && upload.destroyed)) break;
          if (length !== 'unstated' && size + chunk.length > length) throw lengthMismatch();
          kept.push(chunk);
          if (state === 'keeping' || size <= MAX_TAPPED_BYTES) await writeInTurn(upload, chunk);
          size += chunk.length;
          progress.emit('chunk');
          while (state === 'replaying' && kept.length > 0) await once(progress, 'taken');
        }
        if (length !== 'unstated' && size < length && !upload.destroyed && state !== 'abandoned')
          throw lengthMismatch();
        ending = {};
        upload.end();
      } catch (error) {
        ending = { error };
        upload.destroy();
        throw error;
      } finally {
        progress.emit('chunk');
      }
    },
    replay() {
      state = 'replaying';
      return (async function* () {
        try {
          while (kept.length > 0 || !ending) {
            if (kept.length > 0) yield kept.shift();
            else await once(progress, 'chunk');
            progress.emit('taken');
          }
          if (ending.error) throw ending.error;
        } finally {
          state = 'abandoned';
          progress.emit('taken');
        }
      })();
    },
  };
}

/** Resolves at once while there is room, and otherwise when the chunk has left. */
function writeInTurn(upload: ClientRequest, chunk: Buffer): Promise<void> {
  return new Promise((resolve) => {
    if (upload.write(chunk, () => resolve())) resolve();
  });
}
