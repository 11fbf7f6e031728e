import { STATUS_CODES } from 'node:http';
import type { BodyStream } from './body-stream';
import type { HeaderList } from './headers';

/** A response on its way to the sender. Its length and encoding headers are true of its body. */
export interface RawResponse {
  status: number;
  statusText?: string;
  headers: HeaderList;
  body: Buffer | BodyStream;
  /** Set if a browser is to get no CORS headers but these: it is a real server's, or its mock says `cors: false`. */
  keepsCors?: boolean;
}

export type WholeResponse = RawResponse & { body: Buffer };

export function statusTextOf({ status, statusText }: Pick<RawResponse, 'status' | 'statusText'>): string {
  return statusText || STATUS_CODES[status] || 'Unknown';
}

export function forbidsBody(status: number): boolean {
  return status === 204 || status === 205 || status === 304;
}

/** Whether a body of this type is a series of messages, which may never end. */
export function isFeed(contentType = ''): boolean {
  return /event-stream|ndjson|json-?(l|seq)|stream\+json|x-mixed-replace/i.test(contentType);
}
