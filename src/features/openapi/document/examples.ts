import { isRecord, parseJson } from '../../../http/json';
import type { RawNode, References } from './references';

/** The examples of a media type that have names. One that is kept outside the document is undefined. */
export function namedExamples({ examples }: RawNode, references: References): Map<string, unknown> {
  return new Map(
    Object.entries(isRecord(examples) ? examples : {}).map(([name, raw]) => {
      const { value, dataValue, serializedValue } = references.unlessFlawed(() => references.follow(raw)) ?? {};
      return [name, [dataValue, value, serializedValue].find((one) => one !== undefined)];
    }),
  );
}

/** What an example may mean, as JSON is often given as its text. */
export function meaningsOf(example: unknown, isJson: boolean): unknown[] {
  const isText = isJson && typeof example === 'string' && /^\s*[[{]/.test(example);
  return isText ? [parseJson(example) ?? example, example] : [example];
}

export function examplesOf(media: RawNode, references: References, isJson: boolean): unknown[] {
  return [media.example, ...namedExamples(media, references).values()]
    .filter((value) => value !== undefined)
    .flatMap((value) => meaningsOf(value, isJson));
}
