import { rounded } from '../../http/exact-json';
import { isRecord } from '../../http/json';
import { operationNameOf, persistedId, readOperations } from '../../matchers/graphql';
import type { Subject } from '../../matchers/subject';
import type { FeatureHost } from '../host';
import { missingTypenames } from './missing-typenames';
import { Selections } from './selections';
import { SharedStreams } from './shared-streams';
import type { GraphqlOperation, GraphqlResult } from './types';

/** The line of a mock. */
export interface Site {
  toString(): string;
}

/** A schema that a test has registered. */
export interface SchemaInForce {
  readonly fills: boolean;
  covers(url: string): boolean;
  /** Fills in a mock's result, and reports what the schema does not allow in it. */
  finish(operation: GraphqlOperation, result: GraphqlResult, site: Site): GraphqlResult;
}

const scenes = new WeakMap<FeatureHost, GraphqlScene>();

/** What the GraphQL mocks of one test share. */
export class GraphqlScene {
  /** The newest is last. */
  readonly schemas: SchemaInForce[] = [];
  readonly streams = new SharedStreams();
  readonly #persisted = new Map<unknown, string>();
  readonly #warn: (message: string) => void;

  static of(host: FeatureHost): GraphqlScene {
    const scene = scenes.get(host) ?? new GraphqlScene((message) => host.problems.warn(message));
    scenes.set(host, scene);
    return scene;
  }

  private constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  schemaFor(url: string): SchemaInForce | undefined {
    return this.schemas.findLast((schema) => schema.covers(url));
  }

  /** A persisted query has its text once a client has sent that. */
  operationOf(request: Subject, sent = readOperations(request)[0]!): GraphqlOperation {
    const id = persistedId(sent);
    if (id !== undefined && typeof sent.query === 'string') this.#persisted.set(id, sent.query);
    const query = typeof sent.query === 'string' ? sent.query : this.#persisted.get(id);
    return {
      operationName: operationNameOf({ ...sent, query }) as string | undefined,
      query,
      variables: isRecord(sent.variables) ? (rounded(sent.variables) as Record<string, unknown>) : {},
      request,
    };
  }

  /** Whether a schema needs the text of an automatic persisted query, which its client will send when asked. */
  needsText(request: Subject): boolean {
    if (!this.schemaFor(request.url())?.fills) return false;
    const [sent] = readOperations(request);
    return Object(sent?.extensions).persistedQuery !== undefined && this.operationOf(request).query === undefined;
  }

  /** A mock's result as it is to be sent. */
  finish(operation: GraphqlOperation, result: GraphqlResult, site: Site): GraphqlResult {
    const schema = this.schemaFor(operation.request.url());
    if (schema) return schema.finish(operation, result, site);
    const selections = operation.query?.includes('__typename') ? Selections.of(operation) : undefined;
    const missing = selections ? [...new Set(missingTypenames(selections, result.data))] : [];
    if (missing.length > 0) {
      this.#warn(
        `The mock at ${site} leaves out __typename in ${missing.join(', ')}, though ${operation.operationName ?? 'the operation'} selects it. ` +
          'A client with a normalised cache may drop fields without it. Add it, or have network.graphqlSchema() fill it in.',
      );
    }
    return result;
  }
}
