import type { Reply, RouteHandler } from '../../handlers/types';
import type { Match } from '../../matchers/match-types';
import type { Mock, MockOptions } from '../../router/mock-types';
import type {
  ContractOf,
  DeepPartial,
  JsonOf,
  KnownName,
  MockStatusOf,
  OperationName,
  OperationOf,
  RowOf,
  StatusOf,
} from './types';

/** The options of `network.openapi`. */
export interface OpenApiOptions {
  /** Replaces the document's `servers`. A path starts at `baseURL`. */
  baseUrl?: string;
  /** `'mock'`, the default, answers each operation beneath every other mock. `'check'` answers nothing. */
  mode?: 'mock' | 'check';
  /** What becomes of a request or response that breaks the document. The default is `'fail'`. */
  violations?: 'fail' | 'warn';
  /** Requests that are not checked, nor their responses. */
  unchecked?: readonly Match[];
  /** What is created can be read, listed, changed and deleted, until the test ends. */
  stateful?: boolean;
  /**
   * What becomes of a query key, or a field of a request or a mock's reply, that the document does not name.
   * The default, `'typos'`, fails the test for a near miss of a declared name, and warns of any other.
   */
  undeclared?: 'typos' | 'warn' | 'fail' | 'ignore';
  /** Lets off the violations for which it returns `true`. */
  allowViolation?: (violation: OpenApiViolation) => boolean;
}

/** One broken rule of a document. */
export interface OpenApiViolation {
  /** Such as `'GET /pets/{id}'`. */
  operation: string;
  operationId: string | undefined;
  in: 'request' | 'response';
  /** As messages give it, such as `'json.tags[0]'` or `'query.limit'`. It is empty for a status or a body as a whole. */
  path: string;
  /** The schema's keyword, or `'undeclared'`, `'status'`, `'contentType'`, `'style'`, `'json'`, `'form'` or `'limit'`. */
  keyword: string;
}

/** The status of a generated reply, and the parts of its JSON that matter to the test. */
export interface SampleOptions<Op = unknown, Status = number | undefined> {
  status?: Status;
  json?: NoInfer<DeepPartial<JsonOf<Op, Status>>>;
  /** The name of one of the document's examples, to use in place of generated data. */
  example?: string;
}

/** A reply of `api.mock`. Whatever it leaves out is generated. */
export type OperationReply<Op = unknown, Status = number | undefined> = SampleOptions<Op, Status> & {
  [Key in Exclude<keyof Reply, 'status' | 'json'>]?: Reply[Key];
};

/**
 * An API that is mocked or checked by its OpenAPI document. `Paths` and `Ids` are openapi-typescript's `paths` and `operations`.
 * @example await api.mock('GET /pets/{id}', { json: { name: 'Rex' } });
 */
export interface OpenApi<Paths = unknown, Ids = unknown> extends Mock {
  /** Answers one operation, named by its `operationId` or as `'METHOD /path'`. `json` is merged over generated data. */
  mock<
    Name extends OperationName<Paths> | (keyof Ids & string) | (string & {}),
    const Status extends MockStatusOf<OperationOf<Paths, Ids, Name>> | undefined = undefined,
  >(
    operation: KnownName<Paths, Name>,
    answer?:
      | OperationReply<OperationOf<Paths, Ids, NoInfer<Name>>, Status>
      | NoInfer<RouteHandler<ContractOf<OperationOf<Paths, Ids, Name>>>>,
    options?: MockOptions,
  ): Promise<Mock<ContractOf<OperationOf<Paths, Ids, Name>>>>;
  /** The JSON that such a mock would answer with. */
  sample<
    Name extends OperationName<Paths> | (keyof Ids & string) | (string & {}),
    const Status extends StatusOf<OperationOf<Paths, Ids, Name>> | undefined = undefined,
  >(
    operation: KnownName<Paths, Name>,
    options?: SampleOptions<OperationOf<Paths, Ids, NoInfer<Name>>, Status>,
  ): JsonOf<OperationOf<Paths, Ids, Name>, Status>;
  /**
   * Adds items, each merged over generated data, to the collection that a list operation reads. It needs `stateful`.
   * @example const [rex] = api.seed('GET /pets', [{ name: 'Rex' }, {}]);
   */
  seed<Name extends OperationName<Paths> | (keyof Ids & string) | (string & {})>(
    operation: KnownName<Paths, Name>,
    items: readonly NoInfer<DeepPartial<RowOf<OperationOf<Paths, Ids, Name>>>>[],
    options?: { params?: Record<string, string | number> },
  ): RowOf<OperationOf<Paths, Ids, Name>>[];
}
