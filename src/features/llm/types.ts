import type { Stream } from '../../handlers/stream';
import type { Route } from '../../handlers/types';
import type { ReplyHeaders } from '../../http/headers';
import type { Contract, NetworkRequest } from '../../http/request-types';

/** A call of one of the request's tools. It gets an `id` if it has none. */
export interface LlmToolCall {
  name: string;
  arguments?: object;
  id?: string;
}

/** `text` is streamed word by word, or as the chunks that an array gives. `json` is structured output. */
type Content = ({ text?: string | readonly string[]; json?: never } | { json: unknown; text?: never }) & {
  toolCalls?: readonly LlmToolCall[];
};

export type FinishReason = 'stop' | 'length' | 'tool-calls' | 'content-filter';

interface Success {
  /** By default, a token for every four characters. */
  usage?: { inputTokens?: number; outputTokens?: number };
  finishReason?: FinishReason;
}

interface ProviderError {
  /** From 400 to 599. A stream that has begun gets the provider's error event instead. */
  status: number;
  message?: string;
  /** OpenAI's `code`, such as `'insufficient_quota'`. Anthropic has none. */
  code?: string;
  /** In seconds. */
  retryAfter?: number;
}

type Without<Keys> = { [Key in keyof Keys]?: never };

/**
 * What the model says, or how its provider fails. A string or an array stands for `{ text }`.
 * @example { toolCalls: [{ name: 'weather', arguments: { city: 'Oslo' } }] }
 */
export type LlmReply =
  | string
  | readonly string[]
  | (Content & Success & Without<ProviderError>)
  | (Content & ProviderError & Without<Success>);

/** One turn of a conversation. Instructions have the role `system`, and a tool's result has `tool`. */
export interface LlmMessage {
  role: 'system' | 'user' | 'assistant' | 'tool';
  /** Its text parts, with a line break between them. */
  text: string;
  toolCalls?: { id: string; name: string; arguments: unknown }[];
  /** The call that a tool's result answers. */
  toolCallId?: string;
}

/** A function that the request offers. `parameters` is its JSON Schema. */
export interface LlmTool {
  name: string;
  description?: string;
  parameters?: unknown;
}

/** What the app asked, in one shape for every format. */
export interface LlmPrompt {
  format: 'chat-completions' | 'responses' | 'messages';
  model: string;
  stream: boolean;
  messages: LlmMessage[];
  tools: LlmTool[];
}

/** A reply, or a function that makes one for each request. */
export type LlmAnswer = LlmReply | ((prompt: LlmPrompt, request: NetworkRequest) => LlmReply | Promise<LlmReply>);

/** The options of `llm()`. */
export interface LlmOptions {
  /** Milliseconds between chunks. */
  interval?: number;
  headers?: ReplyHeaders;
}

/** A handler that answers as a language model's provider does. */
export interface Llm extends Pick<Stream, 'abort' | 'connections' | 'waitForConnection' | 'waitForDisconnect'> {
  <C extends Contract>(route: Route<C>, request: NetworkRequest<C>): Promise<void>;
  /** Sends a live answer's text to every open client. With none open, it waits for the next. */
  write(text: string): void;
  /** Ends a live answer, with `rest` if given: tool calls, a finish reason or an error, say. */
  close(rest?: LlmReply): void;
}
