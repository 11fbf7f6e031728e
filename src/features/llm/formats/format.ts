import { randomUUID } from 'node:crypto';
import type { FinishReason, LlmMessage, LlmPrompt, LlmTool } from '../types';

export type Json = Record<string, unknown>;

/** What a format reads from a request's body. */
export interface Reading {
  messages: LlmMessage[];
  tools: LlmTool[];
  toolChoice: 'auto' | 'none' | 'required' | { name: string };
  /** Whether it asks the provider itself for structured output. */
  wantsJsonText: boolean;
}

export interface Question extends Pick<Reading, 'toolChoice' | 'wantsJsonText'> {
  format: Format;
  body: Json;
  prompt: LlmPrompt;
}

/** The text of an answer, or one tool call, whose `content` is then the JSON of its arguments. */
export interface Block {
  index: number;
  id: string;
  content: string;
  call?: { id: string; name: string };
  /** Set once it is closed. */
  status?: 'completed' | 'incomplete';
}

export interface Usage {
  inputTokens: number;
  outputTokens: number;
}

export interface Completion {
  blocks: Block[];
  usage: Usage;
  finishReason: FinishReason;
}

export interface Failure {
  status: number;
  message: string;
  code: string | undefined;
  retryAfter: number | undefined;
}

/** Words one answer: as a whole body, or as the events of each moment of a stream. */
export interface Speaker {
  whole(completion: Completion): object;
  error(failure: Failure): object;

  start(usage: Usage): object[];
  open(block: Block): object[];
  delta(block: Block, text: string): object[];
  close(block: Block): object[];
  /** Also stores the conversation, where the provider would. So it is called for a whole answer too. */
  end(completion: Completion): object[];
  fail(failure: Failure): object[];
  /** An event as it goes on the wire. */
  frame(event: object): string;
}

export interface Format {
  name: LlmPrompt['format'];
  title: string;
  /** How its path ends. What comes before differs among gateways and clouds. */
  path: string;
  callPrefix: string;
  requestIdHeader: string;
  /** What a body is missing, if it is not a request in this format. */
  lacks(body: Json): string | undefined;
  read(body: Json): Reading;
  speaker(question: Question): Speaker;
}

export function newId(prefix: string): string {
  return prefix + randomUUID().replaceAll('-', '');
}

/** JSON has no raw line break, so no text can end the event or pass for a field of it. */
export function namedEvent(event: object): string {
  return `event: ${Reflect.get(event, 'type')}\ndata: ${JSON.stringify(event)}\n\n`;
}
