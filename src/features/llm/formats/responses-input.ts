import type { LlmMessage } from '../types';
import type { Json } from './format';
import { callOf, instructionsOf, messageOf, recordsIn, toolResultOf } from './read-body';
import { Stored } from './stored';

/** By a response's id, its whole conversation. By an item's id, which is how the AI SDK refers to one, that item. */
const stored = new Stored<LlmMessage[]>();

export function readInput(body: Json): LlmMessage[] {
  return [...instructionsOf(body.instructions), ...joinAnswers(conversationOf(body))];
}

/** Instructions are not part of what a later request inherits. */
export function storeResponse(id: string, body: Json, output: Json[]): void {
  for (const item of output) stored.set(item.id, readItem(item));
  stored.set(id, [...conversationOf(body), ...output.flatMap(readItem)]);
}

function conversationOf({ input, previous_response_id: previous }: Json): LlmMessage[] {
  const added = typeof input === 'string' ? [messageOf('user', input)] : recordsIn(input).flatMap(readItem);
  return [...(stored.get(previous) ?? []), ...added];
}

function readItem(item: Json): LlmMessage[] {
  if (item.role !== undefined) return [messageOf(item.role, item.content)];
  switch (item.type ?? 'item_reference') {
    case 'function_call':
      return [messageOf('assistant', '', [callOf(item.call_id, item.name, item.arguments)])];
    case 'function_call_output':
      return [toolResultOf(item.call_id, item.output)];
    case 'item_reference':
      return stored.get(item.id) ?? [];
    default:
      return [];
  }
}

/** Here each call is an item of its own. The other formats have them in the message whose text they follow. */
function joinAnswers(messages: LlmMessage[]): LlmMessage[] {
  const joined: LlmMessage[] = [];
  for (const message of messages) {
    const last = joined.at(-1);
    if (message.toolCalls && last?.role === 'assistant')
      last.toolCalls = [...(last.toolCalls ?? []), ...message.toolCalls];
    else joined.push({ ...message });
  }
  return joined;
}
