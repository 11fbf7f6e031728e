import type { Llm, LlmAnswer, LlmOptions } from './types';

/**
 * A language model's reply, in the request's own format: OpenAI's Chat Completions or Responses, or Anthropic's Messages.
 * It streams if the request asks for that. With no answer it is live, and the test writes it.
 * @example await network.post('https://ai.example.test/**', llm('Silicon dreams flow'));
 */
export function llm(answer?: LlmAnswer, options: LlmOptions = {}): Llm {
  // Most tests mock no model, so the formats are loaded when one does.
  const { createLlm }: typeof import('./create-llm') = require('./create-llm');
  return createLlm(answer, options);
}
