import { SVG_PICTURE } from '../../../contracts/made-up-urls';
import { stringifyJson } from '../../../http/exact-json';
import { isRecord } from '../../../http/json';
import { essenceOf, isStreamType } from '../document/media-types';
import type { RawNode } from '../document/references';
import { schemaName } from '../schema/discriminator';
import type { Schemas } from '../schema/schemas';
import { toXml } from './xml';

const BOUNDARY = 'sample-boundary';
const FOR_A_RANGE: Record<string, string> = {
  'image/*': 'image/svg+xml',
  'text/*': 'text/plain',
  'audio/*': 'audio/mpeg',
  'video/*': 'video/mp4',
  'font/*': 'font/woff2',
  'multipart/*': 'multipart/mixed',
  'application/*': 'application/json',
  '*/*': 'application/json',
};

/** A content type that a key of the document covers, which may be a range such as `image/*`. */
export function concreteType(type: string): string {
  const essence = essenceOf(type);
  if (!essence.includes('*')) return type;
  return FOR_A_RANGE[essence] ?? (essence.includes('/') ? essence.replaceAll('*', 'sample') : 'application/json');
}

/** A sample as the body of a reply that is not JSON. */
export function render(
  sample: unknown,
  contentType: string,
  { schema }: RawNode,
  schemas: Schemas,
): { contentType: string; body: string } {
  const essence = essenceOf(contentType);
  const items = Array.isArray(sample) ? sample : [sample];
  const as = (body: string): { contentType: string; body: string } => ({ contentType, body });
  if (essence === 'text/event-stream') return as(items.map(toEvent).join(''));
  if (essence === 'image/svg+xml' && !String(sample).includes('<svg')) return as(SVG_PICTURE);
  if (isStreamType(essence)) {
    const lead = essence.endsWith('seq') ? '\x1e' : '';
    const isWritten = typeof sample === 'string' && /^\W?[[{]/.test(sample);
    return as(isWritten ? sample : items.map((item) => `${lead}${stringifyJson(item)}\n`).join(''));
  }
  if (essence.startsWith('multipart/') && !String(sample).startsWith('--')) {
    const parts = fieldsOf(isRecord(sample) ? sample : { part: sample }).map(
      ([name, text]) => `--${BOUNDARY}\r\ncontent-disposition: form-data; name="${name}"\r\n\r\n${text}\r\n`,
    );
    return { contentType: `${essence}; boundary=${BOUNDARY}`, body: `${parts.join('')}--${BOUNDARY}--\r\n` };
  }
  if (typeof sample !== 'object') return as(String(sample));
  if (essence === 'application/x-www-form-urlencoded') return as(String(new URLSearchParams(fieldsOf(Object(sample)))));
  if (essence === 'text/csv' && items.every(isRecord)) return as(toCsv(items));
  if (!/[/+]xml$/.test(essence)) return as(stringifyJson(sample));
  const root = isRecord(schema) && typeof schema.$ref === 'string' ? schemaName(schema.$ref) : 'response';
  return as(toXml(root, sample, schemas.of(schema), schemas));
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value : stringifyJson(value);
}

function fieldsOf(record: Record<string, unknown>): [string, string][] {
  return Object.entries(record).flatMap(([name, value]) =>
    [value].flat().map((one): [string, string] => [name, textOf(one)]),
  );
}

/** A schema may describe the event, or only its data. */
function toEvent(item: unknown): string {
  if (typeof item === 'string' && /^(data|event):/m.test(item)) return `${item.trimEnd()}\n\n`;
  const isEvent =
    isRecord(item) && 'data' in item && Object.keys(item).every((key) => /^(data|event|id|retry)$/.test(key));
  const lines = Object.entries(isEvent ? item : { data: item }).flatMap(([name, value]) =>
    textOf(value)
      .split(/\r?\n/)
      .map((line) => `${name}: ${line}\n`),
  );
  return `${lines.join('')}\n`;
}

function toCsv(rows: Record<string, unknown>[]): string {
  const names = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const cell = (value: unknown): string =>
    textOf(value ?? '').replace(/^[^]*[",\n][^]*$/, (text) => `"${text.replaceAll('"', '""')}"`);
  return [names, ...rows.map((row) => names.map((name) => row[name]))]
    .map((row) => `${row.map(cell).join()}\r\n`)
    .join('');
}
