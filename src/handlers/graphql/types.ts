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

export type GraphqlAnswer<Data = unknown, Variables = Record<string, unknown>> =
  | GraphqlResult<Data>
  | ((operation: GraphqlOperation<Variables>) => GraphqlResult<Data> | Promise<GraphqlResult<Data>>);
