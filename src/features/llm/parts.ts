import type { CheckedReply } from './check-reply';
import { newId, type Question } from './formats/format';

/** One step of an answer, in no provider's format. `arguments` adds to the call before it. */
export type Part =
  | { type: 'text' | 'arguments'; text: string }
  | { type: 'call'; id: string; name: string }
  | { type: 'end'; reply: CheckedReply };

/** A word with the space before it. JSON and some scripts have no spaces, so a long run is cut too. */
const CHUNK = /\s*\S{1,16}|\s+/gu;

/** Throws for a reply that no model could give to this question. */
export function partsOf(reply: CheckedReply, question: Question): Part[] {
  const { text, toolCalls } = placeJson(reply, question);
  const chunks = typeof text === 'string' ? chunksOf(text) : text;
  const calls = toolCalls.flatMap((call): Part[] => {
    checkOffered(call.name, question);
    return [
      { type: 'call', id: call.id ?? newId(question.format.callPrefix), name: call.name },
      ...chunksOf(call.arguments).map((chunk): Part => ({ type: 'arguments', text: chunk })),
    ];
  });
  return [...chunks.map((chunk): Part => ({ type: 'text', text: chunk })), ...calls, { type: 'end', reply }];
}

function chunksOf(text: string): string[] {
  return text.match(CHUNK) ?? [];
}

/** Structured output is text, unless the SDK asks for it as the arguments of a tool. */
function placeJson(reply: CheckedReply, question: Question): Pick<CheckedReply, 'text' | 'toolCalls'> {
  const { json, toolCalls } = reply;
  if (json === undefined) return reply;
  const name = toolForJson(question);
  if (name === undefined) return { text: json, toolCalls };
  if (!json.startsWith('{')) {
    throw new Error(`The request takes structured output as the arguments of "${name}", so json must be an object.`);
  }
  return { text: '', toolCalls: [...toolCalls, { name, arguments: json }] };
}

function toolForJson({ wantsJsonText, toolChoice, prompt }: Question): string | undefined {
  if (wantsJsonText || toolChoice === 'none') return undefined;
  if (typeof toolChoice === 'object') return toolChoice.name;
  const names = prompt.tools.map(({ name }) => name);
  // The AI SDK adds this one to the app's own tools.
  if (names.includes('json')) return 'json';
  if (names.length !== 1) return undefined;
  // A model that thinks cannot be forced to call a tool, so LangChain only offers its own.
  if (names[0] === 'extract') return 'extract';
  return toolChoice === 'required' ? names[0] : undefined;
}

function checkOffered(name: string, { prompt, toolChoice }: Question): void {
  const names = prompt.tools.map((tool) => tool.name);
  const called = `llm() was to call the tool ${JSON.stringify(name)}`;
  if (!names.includes(name)) {
    const offered = names.length > 0 ? `these function tools: ${names.join(', ')}` : 'no function tools';
    throw new Error(`${called}, which the request did not offer. It offers ${offered}.`);
  }
  if (toolChoice === 'none') throw new Error(`${called}, but the request's tool_choice is none.`);
}
