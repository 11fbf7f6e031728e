import { isRecord, parseJson } from '../../http/json';
import type { RecordedRequest } from './signature';

// chrome-har saves a JSON body as a form's fields: one for each key, or for each item where the key has a list.

/** The JSON that such fields stand for. A list of one looks like its item there, and an empty one is gone. */
export function jsonOfParams(params: Iterable<[name: string, value: unknown]>): Buffer {
  const groups = new Map<string, unknown[]>();
  for (const [name, value] of params)
    for (const item of [value].flat()) groups.set(name, [...(groups.get(name) ?? []), item]);
  return Buffer.from(
    JSON.stringify(Object.fromEntries([...groups].map(([name, all]) => [name, all.length > 1 ? all : all[0]]))),
  );
}

/** A request as it would come back from such a file. Undefined if it has no JSON to lose. */
export function flattened(request: RecordedRequest): RecordedRequest | undefined {
  const json = parseJson(request.body?.toString() ?? '');
  return isRecord(json) || Array.isArray(json) ? { ...request, body: jsonOfParams(Object.entries(json)) } : undefined;
}
