import { isRecord } from '../../../http/json';
import type { RawNode } from './references';

export function essenceOf(contentType = ''): string {
  return contentType.split(';', 1)[0]!.trim().toLowerCase();
}

export function isJsonType(contentType: string): boolean {
  return /[/+]json$/.test(essenceOf(contentType));
}

export function isStreamType(contentType: string): boolean {
  return /(event-stream|nd-?json|jsonl|json-?lines|json-seq)$/.test(essenceOf(contentType));
}

/** The `content` of a request body or a response, by media type. */
export function contentIn(node: RawNode): [type: string, media: RawNode][] {
  return Object.entries(isRecord(node.content) ? node.content : {}).map(([type, media]) => [
    type,
    isRecord(media) ? media : {},
  ]);
}

/** What the document says of a content type, by the most exact of its keys that covers it. */
export function mediaFor(node: RawNode, contentType: string | undefined): RawNode | undefined {
  const essence = essenceOf(contentType);
  const keys = [essence, essence.replace(/\/.*\+/, '/*+'), essence.replace(/\/.*/, '/*'), '*/*'];
  return keys.map((key) => contentIn(node).find(([type]) => essenceOf(type) === key)).find(Boolean)?.[1];
}
