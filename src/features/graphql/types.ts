import type { GraphqlResult, PartialData } from '../../handlers/operation-types';
import type { UrlMatch } from '../../matchers/match-types';
import type { Mock, WaitOptions } from '../../router/mock-types';

export type { GraphqlAnswer, GraphqlOperation, GraphqlReply, GraphqlResult } from '../../handlers/operation-types';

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

/** A mocked GraphQL subscription. Each of its requests is one subscriber. */
export interface GraphqlSubscription<Data = Record<string, unknown>> extends Mock {
  /** Sends a result to every subscriber. With none, it waits for one. */
  send(result: GraphqlResult<PartialData<Data>>, options?: WaitOptions): Promise<void>;
  /** Ends the subscription of every subscriber. With none, it waits for one. */
  complete(options?: WaitOptions): Promise<void>;
}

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
