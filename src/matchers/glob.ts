import { decode } from '../http/urls';
import { type Token, upperCaseEscapes } from './glob-tokens';

export type Params = Record<string, string>;

/** `starts[i]` is 1 when the tokens still to come can match the text from index `i` to its end. */
type Starts = Uint8Array;

/**
 * Matches by dynamic programming, in time proportional to tokens times characters.
 * A regular expression would backtrack for ever on a long URL and a glob with many stars.
 */
export function matchTokens(tokens: Token[], input: string): Params | undefined {
  const text = upperCaseEscapes(input);
  const end = new Uint8Array(text.length + 1);
  end[text.length] = 1;
  const following = new Map<Token, Starts>();
  if (!sequenceStarts(tokens, text, end, following)[0]) return undefined;
  const params: Params = {};
  capture(tokens, text, 0, following, params);
  return params;
}

/** A cheap test that turns away most URLs before `matchTokens`. */
export function prefilter(tokens: Token[]): (url: string) => boolean {
  const texts = tokens.flatMap((token) => (token.kind === 'text' ? token.text.split(/%../) : []));
  // The longest text tends to be the origin, which many mocks share, so the last one goes first.
  const required = texts.map((text) => text.replace(/\/$/, '')).toReversed();
  return (url) => required.every((text) => url.includes(text));
}

function sequenceStarts(tokens: Token[], text: string, end: Starts, following: Map<Token, Starts>): Starts {
  return tokens.reduceRight((next, token) => {
    following.set(token, next);
    if (token.kind !== 'choice') return tokenStarts(token, text, next);
    const options = token.options.map((option) => sequenceStarts(option, text, next, following));
    return next.map((_, index) => Number(options.some((starts) => starts[index])));
  }, end);
}

function tokenStarts(token: Exclude<Token, { kind: 'choice' }>, text: string, next: Starts): Starts {
  const starts = new Uint8Array(next.length);
  let folderAhead = false;
  for (let index = text.length; index >= 0; index--) {
    const char = text[index];
    let matches: unknown;
    switch (token.kind) {
      case 'text':
        matches = next[index + token.text.length] && text.startsWith(token.text, index);
        break;
      case 'star':
        matches = next[index] || (char !== '/' && starts[index + 1]);
        break;
      case 'anything':
        matches = next[index] || starts[index + 1];
        break;
      case 'param':
        matches = char !== '/' && char !== '?' && (next[index + 1] || starts[index + 1]);
        break;
      case 'folders':
        matches = (char === '/' && next[index + 1]) || starts[index + 1];
        break;
      case 'optional-folders':
        matches = next[index] || folderAhead;
        folderAhead ||= char === '/' && next[index + 1] === 1;
    }
    if (matches) starts[index] = 1;
  }
  return starts;
}

/** Walks a text that is known to match, each token taking as much as it can. Returns where it stopped. */
function capture(tokens: Token[], text: string, from: number, following: Map<Token, Starts>, params: Params): number {
  let index = from;
  for (const token of tokens) {
    const next = following.get(token)!;
    if (token.kind === 'text') {
      index += token.text.length;
    } else if (token.kind === 'choice') {
      const option = token.options.find((candidate) => sequenceStarts(candidate, text, next, following)[index])!;
      index = capture(option, text, index, following, params);
    } else {
      const stop = token.kind === 'star' || token.kind === 'param' ? text.indexOf('/', index) : -1;
      const needsSlash = token.kind === 'folders' || token.kind === 'optional-folders';
      let end = stop < 0 ? text.length : stop;
      while (end > index && !(next[end] && (!needsSlash || text[end - 1] === '/'))) end--;
      if (token.kind === 'param') params[token.name] = decode(text.slice(index, end));
      index = end;
    }
  }
  return index;
}
