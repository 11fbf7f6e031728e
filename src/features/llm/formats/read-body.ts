import { isRecord, parseJson } from '../../../http/json';
import type { LlmMessage, LlmTool } from '../types';
import type { Json } from './format';

// A body is the app's, and may hold anything. These take what has the expected shape, and leave the rest.

export function recordOf(value: unknown): Json {
  return isRecord(value) ? value : {};
}

export function recordsIn(value: unknown): Json[] {
  return Array.isArray(value) ? value.filter(isRecord) : [];
}

/** Every format has content as a string, or as parts of which some have `text`. */
export function textOf(content: unknown): string {
  if (typeof content === 'string') return content;
  return recordsIn(content)
    .flatMap(({ text }) => (typeof text === 'string' ? [text] : []))
    .join('\n');
}

export function roleOf(role: unknown): LlmMessage['role'] {
  if (role === 'system' || role === 'developer') return 'system';
  if (role === 'assistant' || role === 'tool') return role;
  return 'user';
}

export function instructionsOf(content: unknown): LlmMessage[] {
  const text = textOf(content);
  return text ? [{ role: 'system', text }] : [];
}

export function messageOf(role: unknown, content: unknown, toolCalls: LlmMessage['toolCalls'] = []): LlmMessage {
  const message = { role: roleOf(role), text: textOf(content) };
  return toolCalls.length > 0 ? { ...message, toolCalls } : message;
}

export function toolResultOf(id: unknown, content: unknown): LlmMessage {
  return { role: 'tool', text: textOf(content), toolCallId: textOf(id) };
}

/** OpenAI has arguments as JSON text, which stays text if it does not parse. */
export function callOf(id: unknown, name: unknown, given: unknown): NonNullable<LlmMessage['toolCalls']>[number] {
  const parsed = typeof given === 'string' ? parseJson(given) : undefined;
  return { id: textOf(id), name: textOf(name), arguments: parsed ?? given };
}

export function toolOf({ name, description }: Json, parameters: unknown): LlmTool {
  const tool = { name: textOf(name), parameters };
  return typeof description === 'string' ? { ...tool, description } : tool;
}
