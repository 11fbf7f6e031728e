import type { Digit, ToNumber } from '../../handlers/types';

type Method = 'get' | 'put' | 'post' | 'delete' | 'options' | 'head' | 'patch' | 'trace' | 'query';

type StatusIn<Class extends number> = ToNumber<`${Class}${Digit}${Digit}`>;

/** Each `'METHOD /path'` of openapi-typescript's `paths`. */
export type OperationName<Paths> = {
  [Path in keyof Paths & string]: {
    [Verb in Method]: Paths[Path] extends Record<Verb, { responses: unknown }> ? `${Uppercase<Verb>} ${Path}` : never;
  }[Method];
}[keyof Paths & string];

/** `paths` does not hold the operations' ids, so any text that is not a method and a path passes for one. */
export type KnownName<Paths, Name> = unknown extends Paths
  ? Name
  : Name extends OperationName<Paths>
    ? Name
    : Name extends `${string} /${string}`
      ? OperationName<Paths>
      : Name;

/** The type of one operation, or `unknown`. */
export type OperationOf<Paths, Ids, Name> = Name extends keyof Ids
  ? Ids[Name]
  : Name extends `${infer Verb} ${infer Path extends keyof Paths & string}`
    ? Paths[Path][Lowercase<Verb> & keyof Paths[Path]]
    : unknown;

type ResponsesOf<Op> = Op extends { responses: infer Responses } ? Responses : never;
type RangeOf<Status> = `${Status & number}` extends `${infer Class}${string}` ? `${Class}XX` : never;
type StatusesFor<Key> = Key extends number
  ? Key
  : Key extends 'default'
    ? StatusIn<2 | 3 | 4>
    : Key extends `${infer Class extends number}XX`
      ? StatusIn<Class>
      : never;

/** The statuses that an operation lists, and any 5xx. */
export type StatusOf<Op> = unknown extends Op ? number : StatusesFor<keyof ResponsesOf<Op>> | StatusIn<5>;

/** A test may mock any error, listed or not. */
export type MockStatusOf<Op> = StatusOf<Op> | StatusIn<4>;

type UsualKey<Responses> = 200 extends keyof Responses
  ? 200
  : 201 extends keyof Responses
    ? 201
    : [keyof Responses & (StatusIn<2> | '2XX')] extends [never]
      ? 'default'
      : keyof Responses & (StatusIn<2> | '2XX');

type KeyFor<Responses, Status> = Status extends undefined
  ? UsualKey<Responses>
  : Status extends keyof Responses
    ? Status
    : RangeOf<Status> extends keyof Responses
      ? RangeOf<Status>
      : 'default';

type JsonIn<Node> = Node extends { content: infer Content }
  ? Content[keyof Content & (`${string}json${string}` | '*/*')]
  : never;

type JsonAt<Responses, Key> = Key extends keyof Responses ? JsonIn<Responses[Key]> : unknown;

/** The JSON of an operation's response with this status, or with its usual one. */
export type JsonOf<Op, Status> = unknown extends Op
  ? unknown
  : JsonAt<ResponsesOf<Op>, KeyFor<ResponsesOf<Op>, Status>>;

type RowsIn<Json> = Json extends readonly (infer Row)[] ? Row : never;
type FieldsOf<Json> = Json extends readonly unknown[] ? never : Json extends object ? Json[keyof Json] : never;
type FirstOf<Own, Else> = [Own] extends [never] ? Else : Own;

/** One row of a list operation's JSON, which may lie in an envelope. */
export type RowOf<Op, Json = JsonOf<Op, undefined>> = unknown extends Json
  ? Record<string, unknown>
  : FirstOf<RowsIn<Json>, FirstOf<RowsIn<FieldsOf<Json>>, FirstOf<RowsIn<FieldsOf<FieldsOf<Json>>>, Json>>>;

export type DeepPartial<Value> = Value extends readonly (infer Item)[]
  ? readonly DeepPartial<Item>[]
  : Value extends object
    ? { [Key in keyof Value]?: DeepPartial<Value[Key]> | undefined }
    : Value;

/** What an operation's requests and usual replies are typed as. */
export interface ContractOf<Op> {
  params: Record<string, string>;
  request: Op extends { requestBody?: infer Sent }
    ? [JsonIn<Sent>] extends [never]
      ? unknown
      : JsonIn<Sent>
    : unknown;
  response: JsonOf<Op, undefined>;
}
