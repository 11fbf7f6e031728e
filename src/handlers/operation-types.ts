import type { NetworkRequest } from '../http/request-types';

// The answers to a GraphQL operation. They are here, and not with that feature, as `hold` and `sequence` take them too.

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
