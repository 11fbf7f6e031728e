import { isRecord, parseJson } from '../../http/json';
import type { NetworkRequest } from '../../http/request-types';
import { chatCompletions } from './formats/chat-completions';
import type { Format, Question } from './formats/format';
import { messages } from './formats/messages';
import { responses } from './formats/responses';

const FORMATS: Format[] = [chatCompletions, responses, messages];

/** The path tells the format. A body could not: an app's own chat route takes `messages` too. */
export function readQuestion(request: NetworkRequest): Question {
  const path = new URL(request.url()).pathname.replace(/\/$/, '');
  const format = FORMATS.find((one) => path.endsWith(one.path));
  if (!format) throw unknownRequest("its path is none of a model's");
  if (request.method() !== 'POST') throw unknownRequest('it is not a POST');

  // For a body that the browser withheld, `postDataJSON()` throws an error that names the way out.
  const body = request.bodyState() === 'withheld' ? request.postDataJSON() : parseJson(request.postData());
  if (!isRecord(body)) throw unknownRequest('its body is not a JSON object');
  const lacking = format.lacks(body);
  if (lacking) throw unknownRequest(`its body has no ${lacking}`);

  const { messages: turns, tools, ...wishes } = format.read(body);
  const model = typeof body.model === 'string' ? body.model : '';
  const prompt = { format: format.name, model, stream: body.stream === true, messages: turns, tools };
  return { format, body, prompt, ...wishes };
}

function unknownRequest(reason: string): Error {
  const known = FORMATS.map(({ title, path }) => `  ${title}: POST …${path}`);
  return new Error(
    [
      `llm() cannot answer this request, as ${reason}. It speaks these formats:`,
      ...known,
      "Narrow the mock's URL to one of those, and answer other requests with { json } or sse().",
    ].join('\n'),
  );
}
