import { isScalarType } from 'graphql';
import { ANYTHING, type Check, checkOptions, oneOf } from '../../../checks/options';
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
import { Objections } from '../../../contracts/objections';
import { TrafficChecker } from '../../../router/traffic-checker';
import { graphqlSceneOf } from '../graphql-scene';
import { asHttp, openTransports } from '../transports';
import { atUserLine } from '../../../network/at-user-line';
import { registerMock } from '../../../network/register-mock';
import type { Session } from '../../../session/session';
import type { Mock } from '../../../network/types';

const OPTIONS: Record<keyof GraphqlSchemaOptions, Check> = {
  url: ANYTHING,
  mode: oneOf('mock', 'check'),
  violations: oneOf('fail', 'warn'),
  scalars: ["an object of scalars' names and values", isRecord],
};

/** `network.graphqlSchema`. */
export async function registerGraphqlSchema(
  session: Session,
  source: unknown,
  options: GraphqlSchemaOptions,
  site: CallSite,
): Promise<Mock> {
  const { router, baseURL } = session;
  const { schema, name, url, endpoint } = atUserLine(session, site, () => {
    checkOptions(OPTIONS, options);
    const loaded = loadSchema(source);
    const stray = Object.keys(options.scalars ?? {}).find((one) => !isScalarType(loaded.schema.getType(one)));
    if (stray) throw new TypeError(`The scalars option names "${stray}", which is no scalar of ${loaded.name}.`);
    const given = asHttp(options.url);
    return { ...loaded, url: given, endpoint: given === undefined ? undefined : compileUrl(given, baseURL) };
  });
  const scene = graphqlSceneOf(session);
  const fills = options.mode !== 'check';
  const checks = new GraphqlChecks(
    { schema, entities: new Entities(), scalars: options.scalars ?? {} },
    scene,
    new Objections(router.problems, name, site, options.violations),
    { fills, isEndpoint: endpoint && ((address) => Boolean(endpoint.test(address))) },
  );
  const checker = new TrafficChecker(router, checks, site);
  session.checkers.push(checker);
  scene.schemas.push(checks);

  const where = (request: NetworkRequest): boolean =>
    scene.schemaFor(request.url()) === checks &&
    readOperations(request as Subject).some((one) => checks.isOwn(one, request.url()));
  const matcher = new Matcher({ url, where }, baseURL, { scope: GRAPHQL_SCOPE });
  const answer = fills ? (operation: GraphqlOperation): unknown => checks.answer(operation) : undefined;
  const transports = fills ? openTransports(session, url, site) : undefined;
  const mock = registerMock(
    session,
    () => ({
      matcher,
      description: `the operations of ${name}`,
      handler: answerOperations({ matcher, answer, scene, site, needsNoText: true }),
      takesParts: true,
      isFloor: true,
      optional: true,
      async onDispose() {
        checker.stop();
        scene.schemas.splice(scene.schemas.indexOf(checks), 1);
        await transports?.close();
      },
    }),
    site,
  );
  return (await Promise.all([mock, transports?.ready]))[0];
}
