import { masked, refusalsOf } from './check-operation';
import { resultFaults } from './check-result';
import { complete } from './complete';
import type { World } from './place';
import type { Violation } from '../../../contracts/violation';
import type { GraphqlScene, SchemaInForce, Site } from '../scene';
import { Selections } from '../selections';
import type { GraphqlOperation, GraphqlResult } from '../types';
import { stringifyJson } from '../../../http/exact-json';
import { parseJson } from '../../../http/json';
import { forbidsBody } from '../../../http/raw-response';
import { contentOf } from '../../../http/request-data';
import { persistedId, readBatch, readOperations } from '../../../matchers/graphql';
import type { Subject } from '../../../matchers/subject';
import type { CallSite } from '../../../playwright/call-site';
import { Exchange } from '../../../router/exchange';
import type { Violations } from '../../../contracts/violations';
import { type Answered, type Checks, type Inspection, whoAnswered } from '../../../router/traffic-checker';

/** A search may have a `query` too. */
const LOOKS_LIKE_GRAPHQL = /^(\s|#.*)*(\{\s*[^\s"]|(query|mutation|subscription|fragment)\b[^]*\{)/;

/** Prometheus and Loki have braces in theirs, but none starts like this. */
const STARTS_AN_OPERATION = /^\s*(query|mutation|subscription)\s*\w*\s*(\{|\(\s*\$)/;

interface Rules {
  fills: boolean;
  /** Undefined for any URL. */
  isEndpoint: ((url: string) => boolean) | undefined;
}

/** A schema in one test. It fills in the results of mocks, and holds each operation and result to itself. */
export class GraphqlChecks implements Checks, SchemaInForce {
  readonly fills: boolean;
  readonly #world: World;
  readonly #scene: GraphqlScene;
  readonly #violations: Violations;
  readonly #isEndpoint: Rules['isEndpoint'];
  /** The results that were checked as they left their mocks. */
  readonly #checked = new WeakMap<Exchange, Set<string>>();

  constructor(world: World, scene: GraphqlScene, violations: Violations, { fills, isEndpoint }: Rules) {
    this.fills = fills;
    this.#world = world;
    this.#scene = scene;
    this.#violations = violations;
    this.#isEndpoint = isEndpoint;
  }

  covers(url: string): boolean {
    return this.#isEndpoint?.(url) ?? true;
  }

  watches({ data }: Exchange): boolean {
    const mayAsk = data.method === 'GET' ? data.url.includes('?') : data.method === 'POST';
    return mayAsk && this.#scene.schemaFor(data.url) === this;
  }

  /** Whether an operation, as it was sent, is for this schema to judge. */
  isOwn(sent: Record<string, unknown>, url: string): boolean {
    if (this.#isEndpoint) return true;
    const { query, operationName } = sent;
    if (typeof query !== 'string') return persistedId(sent) !== undefined;
    if (!LOOKS_LIKE_GRAPHQL.test(query)) return false;
    if (operationName || STARTS_AN_OPERATION.test(query) || /graphql|\bgql\b/i.test(new URL(url).pathname)) return true;
    return Selections.of({ query, variables: {} }) !== undefined;
  }

  /** What the schema alone answers, before it is filled in. */
  answer(operation: GraphqlOperation): GraphqlResult {
    if (operation.query === undefined)
      return { errors: [{ message: 'PersistedQueryNotFound', extensions: { code: 'PERSISTED_QUERY_NOT_FOUND' } }] };
    const refusals = refusalsOf(this.#world.schema, operation);
    return refusals.length > 0
      ? { errors: refusals.map(({ message, locations }) => ({ message, locations })) }
      : { data: {} };
  }

  finish(operation: GraphqlOperation, given: GraphqlResult, site: Site): GraphqlResult {
    const selections = this.#selectionsOf(operation);
    if (!selections) return given;
    const { result, faults, remarks } = this.fills
      ? complete(this.#world, operation, selections, given)
      : { result: given, faults: [], remarks: [] };
    this.#violations.remark(`The mock at ${site} is not sent as it was meant, by the types`, remarks);
    const exchange = Exchange.of(operation.request as Subject);
    const text = stringifyJson(result);
    if (this.fills) this.#world.urls.noteIn(text);
    this.#checkResult(operation, selections, parseJson(text), `the mock at ${site}`, site as CallSite, faults);
    this.#checked.set(exchange, (this.#checked.get(exchange) ?? new Set()).add(JSON.stringify(parseJson(text))));
    return result;
  }

  async check({ exchange, answered, learn }: Inspection): Promise<void> {
    const { request, label } = exchange;
    if (readOperations(request).length === 0) await learn();
    const sent = (readBatch(request) ?? readOperations(request)).map((one) => Object(one) as Record<string, unknown>);
    const { gap } = contentOf(exchange.data);
    if (sent.length === 0 && gap && this.#isEndpoint)
      this.#violations.raise(`${label} cannot be checked against its schema, as its body was ${gap.why}. ${gap.fix}`);
    if (!readOperations(request).some((one) => this.isOwn(one, request.url()))) return;
    if (exchange.resourceType === 'websocket' && exchange.outcome === 'passthrough')
      this.#violations.report(`The response to ${label}`, '', {
        faults: [],
        unseen: ['it came over a real WebSocket'],
      });
    const results = answered && (await this.#resultsOf(exchange, answered));

    for (const [index, one] of sent.entries()) {
      const operation = this.#scene.operationOf(request, one);
      const subject = `${operation.operationName ?? 'The operation'} in ${label}`;
      if (operation.query === undefined) {
        const willResend =
          this.fills && Object(one.extensions).persistedQuery && exchange.walk.answeredBy?.definition.isFloor;
        const unseen = willResend ? [] : ['it is a persisted query, whose text was not sent'];
        this.#violations.report(subject, '', { faults: [], unseen });
        continue;
      }
      const faults = refusalsOf(this.#world.schema, operation).map((error) => ({
        path: '',
        keyword: 'operation',
        problem: masked(error, operation.variables),
      }));
      this.#violations.report(subject, 'a rule', { faults, unseen: [] });
      const selections = faults.length === 0 && results ? Selections.of(operation) : undefined;
      if (!selections || this.#checked.get(exchange)?.has(JSON.stringify(results![index]))) continue;
      this.#checkResult(operation, selections, results![index], whoAnswered(exchange), exchange.walk.answeredBy?.site);
    }
  }

  #selectionsOf(operation: GraphqlOperation): Selections | undefined {
    const isValid = operation.query !== undefined && refusalsOf(this.#world.schema, operation).length === 0;
    return isValid ? Selections.of(operation) : undefined;
  }

  /** Undefined where there are none to check. */
  async #resultsOf(exchange: Exchange, { status, contentType = '', read }: Answered): Promise<unknown[] | undefined> {
    const isStream = /^(text\/event-stream|multipart\/)/i.test(contentType);
    const isChecked = exchange.walk.answeredBy?.definition.takesParts && !readBatch(exchange.request);
    const hasResult = status < 300 && !forbidsBody(status);
    if (!hasResult) return undefined;
    // A GraphQL mock's results were checked as they left it.
    const hasLeftMock = isStream || this.#checked.has(exchange);
    if (isChecked && hasLeftMock) return undefined;
    const body = isStream ? 'it is a stream' : await read();
    if (typeof body === 'string')
      this.#violations.report(`The response to ${exchange.label}`, '', { faults: [], unseen: [body] });
    if (!Buffer.isBuffer(body)) return undefined;
    // graphql-sse accepts an operation with an empty 202, and sends its result elsewhere.
    if (status === 202 && body.length === 0) return undefined;
    return [parseJson(body.toString())].flat();
  }

  #checkResult(
    operation: GraphqlOperation,
    selections: Selections,
    result: unknown,
    from: string,
    site?: CallSite,
    more: Violation[] = [],
  ): void {
    const { label } = Exchange.of(operation.request as Subject);
    const subject = `The result of ${operation.operationName ?? 'the operation'} in ${label}, from ${from},`;
    const faults = [...resultFaults(this.#world.schema, selections, result), ...more];
    this.#violations.report(subject, 'a type', { faults, unseen: [] }, site);
  }
}
