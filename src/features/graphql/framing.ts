import { stringifyJson } from '../../http/exact-json';
import { inParts } from './defer';
import { Selections } from './selections';
import type { GraphqlOperation, GraphqlResult } from './types';

/** How results are written into one body. */
export interface Framing {
  contentType: string;
  /** Whether it can hold more than one. */
  isStream: boolean;
  start: string;
  frame(payload: object): string;
  end: string;
}

export const EVENT_STREAM: Framing = {
  contentType: 'text/event-stream',
  isStream: true,
  // A comment, so that the client has the head before there is any result.
  start: ':\n\n',
  frame: (payload) => `event: next\ndata: ${stringifyJson(payload)}\n\n`,
  end: 'event: complete\ndata:\n\n',
};

function json(contentType: string): Framing {
  return { contentType, isStream: false, start: '', frame: stringifyJson, end: '' };
}

/** A client reads a part once it has the next boundary, so each part brings that along. */
function multipart(parameter: string, wrap = (payload: object): object => payload): Framing {
  return {
    contentType: `multipart/mixed; boundary="graphql"${parameter}`,
    isStream: true,
    start: '\r\n--graphql',
    frame: (payload) => `\r\ncontent-type: application/json\r\n\r\n${stringifyJson(wrap(payload))}\r\n--graphql`,
    end: '--\r\n',
  };
}

/** The form that the client accepts: a stream where one is `wanted` or nothing else will do, and else JSON. */
export function framingFor({ request }: GraphqlOperation, wanted: 'events' | 'parts' | 'one'): Framing {
  const accepted = (request.headers().accept ?? '*/*').split(',').filter((one) => !/;\s*q=0(\.0*)?\s*(;|$)/.test(one));
  const find = (type: RegExp): string | undefined => accepted.find((one) => type.test(one.trim()));
  const events = find(/^text\/event-stream/i) ? EVENT_STREAM : undefined;
  const mixed = find(/^multipart\/mixed/i);
  const [spec] = /\b(defer|incremental|subscription)Spec="?[\w.]+"?/i.exec(mixed ?? '') ?? [];
  const wrap = /^subscription/i.test(spec ?? '') ? (payload: object): object => ({ payload }) : undefined;
  const parts = mixed ? multipart(spec ? `; ${spec}` : '', wrap) : undefined;
  const [plain, own] = [find(/^(application\/(json|\*)|\*\/\*)/i), find(/^application\/graphql(-response)?\+json/i)];
  const single = plain ? json('application/json') : own ? json(own.split(';')[0]!.trim()) : undefined;
  const choices = { events: [events, parts, single], parts: [parts, events, single], one: [single, events, parts] };
  return choices[wanted].find(Boolean) ?? json('application/json');
}

/** One result as the payloads of a response, and the form to send them in. */
export function framed(operation: GraphqlOperation, result: GraphqlResult): { framing: Framing; payloads: object[] } {
  const selections = /@defer|subscription/.test(operation.query ?? '') ? Selections.of(operation) : undefined;
  if (selections?.operation.operation === 'subscription')
    return { framing: framingFor(operation, 'events'), payloads: [result] };
  const framing = framingFor(operation, 'parts');
  const hasIds = /incrementalSpec/i.test(framing.contentType);
  const payloads = selections && framing.isStream ? inParts(result, selections, hasIds) : [result];
  return { framing: payloads.length > 1 ? framing : framingFor(operation, 'one'), payloads };
}

/** A result with no data is a refusal, which only plain JSON and streams send with a 200. */
export function statusOf(operation: GraphqlOperation, { data }: GraphqlResult, { contentType }: Framing): number {
  if (data !== undefined) return 200;
  if (operation.request.method() === 'GET' && Selections.of(operation)?.operation.operation === 'mutation') return 405;
  return /^application\/graphql/i.test(contentType) ? 400 : 200;
}
