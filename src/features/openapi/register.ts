import { ANYTHING, type Check, checkOptions, FUNCTION, oneOf, passes, TEXT, wholeNumber } from '../../checks/options';
import { MadeUpUrls } from '../../contracts/made-up-urls';
import { Violations } from '../../contracts/violations';
import type { Answer, Reply } from '../../handlers/types';
import { parseExactJson, stringifyJson } from '../../http/exact-json';
import { isRecord } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';
import type { NetworkRequest } from '../../http/request-types';
import { Matcher } from '../../matchers/matcher';
import { DATA, type Subject } from '../../matchers/subject';
import { CallSite } from '../../playwright/call-site';
import type { MockDefinition } from '../../router/mock-entry';
import type { Mock, MockOptions } from '../../router/mock-types';
import { defineRoute } from '../../router/route-definition';
import type { FeatureHost } from '../host';
import { type Answering, generatedAnswer } from './answers';
import { ApiSite } from './api-site';
import type { OpenApi, OpenApiOptions } from './api-types';
import { OpenApiChecks } from './check/openapi-checks';
import { loadDocument, withFlawsNamed } from './document/load-document';
import type { Operation } from './document/operation';
import { generateReply, usualStatus, type Wishes } from './generate/replies';
import { Store } from './store/store';

const OPTIONS: Record<keyof OpenApiOptions, Check> = {
  baseUrl: TEXT,
  mode: oneOf('mock', 'check'),
  violations: oneOf('fail', 'warn'),
  unchecked: ['an array of matches', Array.isArray],
  stateful: oneOf(true, false),
  undeclared: oneOf('typos', 'warn', 'fail', 'ignore'),
  allowViolation: FUNCTION,
};

/** `network.openapi`. */
export async function registerOpenApi(
  host: FeatureHost,
  site: CallSite,
  source: unknown,
  options: OpenApiOptions = {},
): Promise<OpenApi> {
  const { baseURL, problems } = host;
  checkOptions(OPTIONS, options);
  if (options.stateful && options.mode === 'check')
    throw new TypeError("stateful cannot go with mode: 'check', which answers nothing.");
  const unchecked = (options.unchecked ?? []).map((match) => new Matcher(match, baseURL));
  const document = await loadDocument(source);
  const api = new ApiSite(document, options.baseUrl, { baseURL, includes: host.isApp });
  const checks = new OpenApiChecks(api, new Violations(problems, document.name, site, options.violations), {
    unchecked,
    undeclared: options.undeclared ?? 'typos',
    isStateful: options.stateful ?? false,
    allows: ({ name, id }, side, { path, keyword }) =>
      options.allowViolation?.({ operation: name, operationId: id, in: side, path, keyword }) === true,
  });
  const checking = host.observe(checks, site);
  const reporter = {
    fail: (text: string) => problems.fail(site.error(text)),
    hint: (text: string) => problems.hints.add(text),
  };
  const store = options.stateful ? new Store(document.operations, reporter, (one) => api.baseOf(one)) : undefined;
  const children: Mock[] = [];
  let isDisposed = false;

  const urls = new MadeUpUrls();
  const answering = { api, urls, fail: reporter.fail };
  const answer = generatedAnswer(answering, {}, undefined, store);
  const admits = (url: string): boolean => api.pathOf(url) !== undefined;
  const registering = host.mock({
    site,
    matcher: new Matcher({}, baseURL, { scope: { outlines: api.outlinesOf(), admits } }),
    description: `the API of ${document.name}`,
    // Even to answer nothing it has to be a mock, as only then does the log get each body.
    handler: options.mode === 'check' ? (route) => route.fallback() : answer,
    isFloor: true,
    optional: true,
    async onDispose() {
      isDisposed = true;
      checking[Symbol.dispose]();
      await Promise.all(children.map((child) => child.dispose()));
    },
  });

  const [whole, ofUrls] = await Promise.all([
    registering,
    host.mock(urls.mockAt(site, (url) => admits(url) || host.isApp(url), problems)),
  ]);
  children.push(ofUrls);

  /** A copy for the test, which may pass it on to the app. */
  const handOut = (value: unknown): unknown => {
    const text = stringifyJson(value);
    urls.noteIn(text);
    return parseExactJson(text);
  };
  const refuseIfDisposed = (): void => {
    if (isDisposed) throw new Error('This API has been disposed.');
  };
  const mock = async (name: unknown, given: unknown = {}, mockOptions?: MockOptions): Promise<Mock> => {
    const here = new CallSite();
    const definition = here.run(() => {
      refuseIfDisposed();
      const operation = document.operations.named(name, document.name);
      return defineOperationMock(baseURL, answering, operation, given as Answer, mockOptions);
    });
    const child = await host.mock({ ...definition, site: here });
    children.push(child);
    return child;
  };
  const sample = (name: unknown, wishes: Wishes = {}): unknown =>
    new CallSite().run(() => {
      checkOptions({ status: wholeNumber(200, 599), json: ANYTHING, example: TEXT }, wishes);
      const operation = document.operations.named(name, document.name);
      if (wishes.status && !operation.keyFor(wishes.status)) {
        throw new TypeError(
          `${operation.label} has no response with status ${wishes.status}. It lists ${operation.statuses.join(', ')}.`,
        );
      }
      const { json, body } = withFlawsNamed(document, operation, () => generateReply(operation, wishes));
      return json === undefined ? body : handOut(json);
    });
  const seed = (name: unknown, items: unknown, seeding: { params?: Record<string, unknown> } = {}): unknown[] => {
    const here = new CallSite();
    return here.run(() => {
      refuseIfDisposed();
      if (!store)
        throw new Error('seed() needs an API that remembers. Give network.openapi() the option stateful: true.');
      checkOptions({ params: ['an object of path parameters', isRecord] }, seeding);
      const operation = document.operations.named(name, document.name);
      const { views, faults } = withFlawsNamed(document, operation, () => store.seed(operation, items, seeding.params));
      checks.report(operation, usualStatus(operation), `The seed at ${here}`, { faults, unseen: [] }, here);
      return handOut(views) as unknown[];
    });
  };
  return Object.assign(whole, { mock, sample, seed }) as OpenApi;
}

function defineOperationMock(
  baseURL: string | undefined,
  answering: Answering,
  operation: Operation,
  given: Answer,
  options?: MockOptions,
): Omit<MockDefinition, 'site'> {
  const { api } = answering;
  const { method } = operation;
  const exec = (url: string): { pathname: { groups: Record<string, string> } } | null => {
    const call = api.callsOf(url, method).find((one) => one.operation === operation);
    return call ? { pathname: { groups: call.params } } : null;
  };
  const hasTwin = api.document.operations.all.some(
    (other) => other !== operation && other.method === method && other.path.skeleton === operation.path.skeleton,
  );
  const where = (request: NetworkRequest): boolean => api.callOf((request as Subject)[DATA])?.operation === operation;
  const { example, ...rest } = (isRecord(given) ? given : {}) as Reply & { example?: string };
  const answer = isRecord(given) ? rest : given;
  const plain = defineRoute({ match: {}, answer }, { baseURL }, options);
  const isWhole =
    typeof answer === 'function' ||
    [answer.body, answer.path, answer.response, answer.abort, answer.hang].some((part) => part !== undefined);
  if (example !== undefined && !passes(TEXT, example))
    throw new TypeError(
      `example must be the name of one of the document's examples, received ${formatValue(example)}.`,
    );
  if (example !== undefined && isWhole)
    throw new TypeError('A reply with an example cannot have a body of its own, abort or hang.');
  if (!isWhole) withFlawsNamed(api.document, operation, () => generateReply(operation, { ...answer, example }));
  return {
    ...plain,
    given: undefined,
    handler: isWhole ? plain.handler : generatedAnswer(answering, answer, example),
    matcher: new Matcher(
      {
        method,
        url: { pathname: operation.path.text, exec, test: (url) => exec(String(url)) !== null },
        ...(hasTwin && { where }),
      },
      baseURL,
      {
        scope: { outlines: api.outlinesOf(operation), admits: () => true },
      },
    ),
    lookalikes: [new Matcher({ method, url: api.globOf(operation) }, baseURL)],
    description: operation.label,
  };
}
