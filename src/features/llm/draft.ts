import { CharacterJoiner } from '../../handlers/character-joiner';
import type { CheckedReply } from './check-reply';
import { type Block, type Completion, newId, type Question, type Speaker, type Usage } from './formats/format';
import type { Part } from './parts';

const CHARACTERS_PER_TOKEN = 4;

/** One answer as it grows. It turns each part into the events of the request's format, and adds up to the whole body. */
export class Draft {
  readonly speaker: Speaker;
  readonly #question: Question;
  readonly #blocks: Block[] = [];
  readonly #joiner = new CharacterJoiner();

  constructor(question: Question) {
    this.#question = question;
    this.speaker = question.format.speaker(question);
  }

  /** Anthropic states the input's tokens in its first event. */
  start(usage: Partial<Usage> = {}): object[] {
    return this.speaker.start(this.#usage({ inputTokens: usage.inputTokens, outputTokens: 0 }));
  }

  add(part: Part): object[] {
    switch (part.type) {
      case 'text':
        return this.#addText(this.#joiner.take(part.text));
      case 'call':
        return [...this.#addText(this.#joiner.flush()), ...this.#open({ id: part.id, name: part.name })];
      case 'arguments':
        return this.#extend(part.text);
      case 'end':
        return [...this.#addText(this.#joiner.flush()), ...this.#end(part.reply)];
    }
  }

  completion({ usage, finishReason }: CheckedReply): Completion {
    const hasCalls = this.#blocks.some(({ call }) => call);
    return {
      blocks: this.#blocks,
      usage: this.#usage(usage),
      finishReason: finishReason ?? (hasCalls ? 'tool-calls' : 'stop'),
    };
  }

  /** Text comes before any call, so it is all in the first block. */
  #addText(text: string): object[] {
    if (text === '') return [];
    if (this.#blocks.length > 0) return this.#extend(text);
    return [...this.#open(), ...this.#extend(text)];
  }

  #open(call?: Block['call']): object[] {
    const closing = this.#close('completed');
    const block = { index: this.#blocks.length, id: newId(call ? 'fc_' : 'msg_'), content: '', call };
    this.#blocks.push(block);
    return [...closing, ...this.speaker.open(block)];
  }

  #extend(text: string): object[] {
    const block = this.#blocks.at(-1)!;
    block.content += text;
    return this.speaker.delta(block, text);
  }

  #close(status: 'completed' | 'incomplete'): object[] {
    const block = this.#blocks.at(-1);
    if (!block) return [];
    block.status = status;
    return this.speaker.close(block);
  }

  #end(reply: CheckedReply): object[] {
    if (reply.failure) return this.speaker.fail(reply.failure);
    // An SDK's helper throws for an answer with no block at all, so an empty answer is an empty text.
    const opening = this.#blocks.length === 0 ? this.#open() : [];
    const completion = this.completion(reply);
    const isCutShort = ['length', 'content-filter'].includes(completion.finishReason);
    return [...opening, ...this.#close(isCutShort ? 'incomplete' : 'completed'), ...this.speaker.end(completion)];
  }

  #usage({ inputTokens, outputTokens }: Partial<Usage>): Usage {
    return {
      inputTokens: inputTokens ?? tokensIn(this.#question.prompt.messages.map(({ text }) => text)),
      outputTokens: outputTokens ?? tokensIn(this.#blocks.map(({ content }) => content)),
    };
  }
}

function tokensIn(texts: string[]): number {
  const characters = texts.reduce((sum, text) => sum + text.length, 0);
  return Math.ceil(characters / CHARACTERS_PER_TOKEN);
}
