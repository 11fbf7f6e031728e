import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { pairUp } from '../../http/headers';

export interface ProxyCredentials {
  username: string;
  password: string;
}

export const CHALLENGE = { 'proxy-authenticate': 'Basic realm="routewright"', 'content-length': '0' };

export function newCredentials(): ProxyCredentials {
  return { username: 'routewright', password: randomBytes(16).toString('hex') };
}

export function presents({ headers }: IncomingMessage, { username, password }: ProxyCredentials): boolean {
  const [, encoded = ''] = /^basic +(\S+)$/i.exec(headers['proxy-authorization'] ?? '') ?? [];
  // Digests are of one length, so the comparison does not give the password's away.
  return timingSafeEqual(digest(Buffer.from(encoded, 'base64')), digest(`${username}:${password}`));
}

/** So that nothing further on can log them or pass them on. */
export function dropCredentials(request: IncomingMessage): void {
  if (request.headers['proxy-authorization'] === undefined) return;
  delete request.headers['proxy-authorization'];
  request.rawHeaders = pairUp(request.rawHeaders)
    .filter(([name]) => !/^proxy-authorization$/i.test(name))
    .flat();
}

function digest(data: Buffer | string): Buffer {
  return createHash('sha256').update(data).digest();
}
