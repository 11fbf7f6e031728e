import { parseForm } from '../../../http/form';
import { parseJson } from '../../../http/json';
import { type RequestData, statedContentOf } from '../../../http/request-data';

/** The SDKs of language models ask for a stream by `"stream": true`, and still say that they accept JSON. */
export function wantsStream(data: RequestData): boolean {
  if (new URL(data.url).searchParams.get('stream') === 'true') return true;
  const { bytes } = statedContentOf(data);
  if (!bytes?.includes('stream')) return false;
  const form = parseForm(bytes, data.headers['content-type']);
  if (form) return form.some(([name, value]) => name === 'stream' && value === 'true');
  return Object(parseJson(bytes.toString())).stream === true;
}
