import type { IncomingMessage, ServerResponse } from 'node:http';
import { BodyTooLargeError } from '../http/body';
import { afterWaiting } from '../time/patience';
import { ACTION_HEADER } from '../wire';

/**
 * Long enough for a client that is still sending to read the refusal.
 * Timer: the connection of one that is still sending is then closed.
 */
const LINGER = 1000;

/**
 * Reads a body, and rejects as soon as it is known to be over the limit.
 * Before that, `inspect` is shown the start of the body until it returns true or throws.
 */
export function readIncoming(
  request: IncomingMessage,
  limit: number,
  inspect?: (start: Buffer) => boolean,
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const stated = Number(request.headers['content-length']);
    if (stated > limit && !inspect) return reject(new BodyTooLargeError());
    const chunks: Buffer[] = [];
    let size = 0;
    let isInspected = !inspect;
    const onData = (chunk: Buffer): void => {
      try {
        chunks.push(chunk);
        size += chunk.length;
        isInspected ||= inspect!(Buffer.concat(chunks));
        if (isInspected && (size > limit || stated > limit)) throw new BodyTooLargeError();
      } catch (error) {
        chunks.length = 0;
        request.off('data', onData);
        reject(error);
      }
    };
    request.on('data', onData).on('error', reject);
    request.on('end', () => resolve(Buffer.concat(chunks)));
  });
}

export function refuse(response: ServerResponse, status: number, message: string): void {
  if (response.headersSent) {
    response.destroy();
    return;
  }
  response.writeHead(status, { [ACTION_HEADER]: 'refuse', 'content-type': 'text/plain; charset=utf-8' });
  response.end(`routewright: ${message}\n`);
  const { req: request } = response;
  afterWaiting(LINGER, () => {
    if (!request.complete) request.socket.destroy();
  });
}

export function refuseUnknownTest(response: ServerResponse): void {
  refuse(response, 403, 'this request carries the token of no running test. Its test has probably ended.');
}
