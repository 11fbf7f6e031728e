import { isScalarType } from 'graphql';
import { ANYTHING, type Check, checkOptions, oneOf } from '../../../checks/options';
import { MadeUpUrls } from '../../../contracts/made-up-urls';
import { Entities } from './entities';
import { loadSchema } from './load-schema';
import { answerOperations } from '../answer-operations';
import { GRAPHQL_SCOPE } from '../operation-match';
import type { GraphqlOperation, GraphqlSchemaOptions } from '../types';
import { isRecord } from '../../../http/json';
import type { NetworkRequest } from '../../../http/request-types';
import { readOperations } from '../../../matchers/graphql';
import { Matcher } from '../../../matchers/matcher';
import type { Subject } from '../../../matchers/subject';
import { compileUrl } from '../../../matchers/url';
import type { CallSite } from '../../../playwright/call-site';
import { GraphqlChecks } from './graphql-checks';
import { Violations } from '../../../contracts/violations';
import type { Mock } from '../../../router/mock-types';
import type { FeatureHost } from '../../host';
import { GraphqlScene } from '../scene';
import { asHttp, openTransports } from '../transports';

const OPTIONS: Record<keyof GraphqlSchemaOptions, Check> = {
  url: ANYTHING,
  mode: oneOf('mock', 'check'),
  violations: oneOf('fail', 'warn'),
  scalars: ["an object of scalars' names and values", isRecord],
};

/** `network.graphqlSchema`. */
export async function registerGraphqlSchema(
  host: FeatureHost,
  site: CallSite,
  source: unknown,
  options: GraphqlSchemaOptions = {},
): Promise<Mock> {
  const { baseURL } = host;
  checkOptions(OPTIONS, options);
  const { scalars = {} } = options;
  const { schema, name } = loadSchema(source);
  const stray = Object.keys(scalars).find((one) => !isScalarType(schema.getType(one)));
  if (stray) throw new TypeError(`The scalars option names "${stray}", which is no scalar of ${name}.`);
  const url = asHttp(options.url);
  const endpoint = url === undefined ? undefined : compileUrl(url, baseURL);

  const scene = GraphqlScene.of(host);
  const fills = options.mode !== 'check';
  const urls = new MadeUpUrls();
  const checks = new GraphqlChecks(
    { schema, entities: new Entities(), scalars, urls },
    scene,
    new Violations(host.problems, name, site, options.violations),
    { fills, isEndpoint: endpoint && ((address) => Boolean(endpoint.test(address))) },
  );
  const checking = host.observe(checks, site);
  scene.schemas.push(checks);

  const where = (request: NetworkRequest): boolean =>
    scene.schemaFor(request.url()) === checks &&
    readOperations(request as Subject).some((one) => checks.isOwn(one, request.url()));
  const matcher = new Matcher({ url, where }, baseURL, { scope: GRAPHQL_SCOPE });
  const answer = fills ? (operation: GraphqlOperation): unknown => checks.answer(operation) : undefined;
  const transports = fills ? openTransports(host, url, site) : undefined;
  const ofUrls = fills ? host.mock(urls.mockAt(site, host.isApp, host.problems)) : undefined;
  const mock = host.mock({
    site,
    matcher,
    description: `the operations of ${name}`,
    handler: answerOperations({ matcher, answer, scene, site, needsNoText: true }),
    takesParts: true,
    isFloor: true,
    optional: true,
    async onDispose() {
      checking[Symbol.dispose]();
      scene.schemas.splice(scene.schemas.indexOf(checks), 1);
      await Promise.all([transports?.close(), ofUrls?.then((one) => one.dispose())]);
    },
  });
  await Promise.all([mock, ofUrls, transports?.ready]);
  return mock;
}
