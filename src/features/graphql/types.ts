import type { NetworkRequest } from '../../http/request-types';
import type { UrlMatch } from '../../matchers/match-types';

/** A parsed GraphQL document, or one as text. GraphQL Code Generator and gql.tada give it the types of its result and variables. */
export type GraphqlDocument<Data = unknown, Variables = unknown> = (
  | { readonly kind: string; readonly definitions: readonly unknown[] }
  | { toString(): string; length: number; charAt(index: number): string }
) & {
  __apiType?: (variables: Variables) => Data;
};

/** Which operations `network.graphql` answers: by name, by document, or by several conditions. */
export type GraphqlMatch<Data = unknown, Variables = unknown> =
  | string
  | RegExp
  | GraphqlDocument<Data, Variables>
  | OperationConditions;

export interface OperationConditions {
  operationName?: string | RegExp;
  /** A subset of the variables, as in `json`. */
  variables?: Record<string, unknown>;
  /** The endpoint. The default is any. */
  url?: UrlMatch;
  /** The SHA-256 hash or the id of a persisted query. */
  hash?: string;
}

/** What a GraphQL server answers to one operation. */
export interface GraphqlResult<Data = unknown> {
  data?: Data | null;
  errors?: readonly {
    message: string;
    path?: readonly (string | number)[];
    locations?: readonly { line: number; column: number }[];
    extensions?: Record<string, unknown>;
  }[];
  extensions?: Record<string, unknown>;
}

/** One operation that a client has sent. A persisted one may have no `query`. */
export interface GraphqlOperation<Variables = Record<string, unknown>> {
  operationName: string | undefined;
  query: string | undefined;
  variables: Variables;
  /** The request, with only this operation in its body. */
  request: NetworkRequest;
}

/** With a schema, whatever a result leaves out is filled in. */
export type PartialData<Data> = Data extends readonly (infer Item)[]
  ? readonly PartialData<Item>[]
  : Data extends object
    ? { [Key in keyof Data]?: PartialData<Data[Key]> }
    : Data;

/** A result, and the milliseconds to wait before it is sent. */
export interface GraphqlReply<Data = unknown> extends GraphqlResult<PartialData<Data>> {
  delay?: number;
}

/** A `hold()` or `sequence()` of GraphQL answers. */
export interface GraphqlHelper<Data = unknown, Variables = Record<string, unknown>> {
  /** Carries its types, and is not there at run time. */
  readonly '~graphql': (variables: Variables) => GraphqlReply<Data>;
}

export type GraphqlAnswer<Data = unknown, Variables = Record<string, unknown>> =
  | GraphqlReply<Data>
  | ((operation: GraphqlOperation<Variables>) => GraphqlReply<Data> | Promise<GraphqlReply<Data>>)
  | GraphqlHelper<Data, Variables>
  | { release(): Promise<void>; '~graphql'?: never };

/** The options of `network.graphqlSchema`. */
export interface GraphqlSchemaOptions {
  /** The endpoint. The default is any. */
  url?: UrlMatch;
  /** `'mock'`, the default, answers each operation beneath every other mock, and fills in their results. `'check'` does neither. */
  mode?: 'mock' | 'check';
  /** What becomes of an operation or a result that the schema does not allow. The default is `'fail'`. */
  violations?: 'fail' | 'warn';
  /** For a scalar's name, its value, or a function of an item's index that gives one. */
  scalars?: Record<string, ((index: number) => unknown) | string | number | boolean | object>;
}
