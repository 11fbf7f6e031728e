import type { LlmMessage } from '../types';
import type { Json, Question, Reading } from './format';
import { callOf, instructionsOf, messageOf, recordOf, recordsIn, toolOf, toolResultOf } from './read-body';
import { Stored } from './stored';

type Thread = Pick<Reading, 'messages' | 'tools'>;

/** The SDK's tool runner continues a thread by an answer's id, and then sends neither the system prompt nor the tools. */
const threads = new Stored<Thread>();

export function readMessages(body: Json): Reading {
  const earlier = threads.get(recordOf(body.thread).previous_message_id) ?? newThread(body);
  return {
    messages: [...earlier.messages, ...recordsIn(body.messages).flatMap(readMessage)],
    tools: earlier.tools,
    toolChoice: toolChoiceOf(recordOf(body.tool_choice)),
    wantsJsonText: Boolean(recordOf(body.output_config).format ?? body.output_format),
  };
}

export function storeThread({ body, prompt }: Question, answer: Json): void {
  if (!body.thread) return;
  threads.set(answer.id, { messages: [...prompt.messages, ...readMessage(answer)], tools: prompt.tools });
}

function newThread({ system, tools }: Json): Thread {
  const named = recordsIn(tools).filter(({ name }) => name !== undefined);
  return { messages: instructionsOf(system), tools: named.map((tool) => toolOf(tool, tool.input_schema)) };
}

/** Here tools' results are blocks of a user's message. The other formats give each a message of its own. */
function readMessage({ role, content }: Json): LlmMessage[] {
  const blocks = recordsIn(content);
  const ofType = (wanted: string): Json[] => blocks.filter(({ type }) => type === wanted);
  const results = ofType('tool_result').map((block) => toolResultOf(block.tool_use_id, block.content));
  const calls = ofType('tool_use').map(({ id, name, input }) => callOf(id, name, input));
  const hasOnlyResults = results.length > 0 && results.length === blocks.length;
  return hasOnlyResults ? results : [...results, messageOf(role, content, calls)];
}

function toolChoiceOf({ type, name }: Json): Reading['toolChoice'] {
  if (type === 'tool') return { name: String(name) };
  if (type === 'any') return 'required';
  return type === 'none' ? 'none' : 'auto';
}
