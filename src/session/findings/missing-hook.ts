import { loadReport } from '../../report/load-report';
import { paragraphs } from '../../report/paragraphs';
import type { Session } from '../session';

const HOW_TO_START = [
  'Start it with the hook:',
  '  Node  NODE_OPTIONS="--import routewright/register"',
  '  Bun   bun --preload routewright/register …',
  '  Deno  deno run --preload npm:routewright/register …',
];

/** Each is said once in a worker. */
const warnedOf = new Set<string>();

/** What there is to say of the app's origins that answered without the hook. */
export function missingHooks(session: Session): { errors: string[]; warnings: string[] } {
  const { server, appOrigins, settings } = session;
  const found = { errors: [] as string[], warnings: [] as string[] };
  if (server?.mode !== 'hook') return found;
  const isStrict = settings.unmatchedRequests === 'fail';
  const [unused] = server.coverage.hasGreeting ? [] : loadReport().unusedMocks(session);

  for (const { origin, role } of server.coverage.unhooked(appOrigins.isSeveral, isStrict)) {
    if (role === 'server' || unused) {
      found.errors.push(
        paragraphs(
          `serverMocking is 'hook', but the app at ${origin} answered without it, so its requests were not mocked.`,
          HOW_TO_START,
          role === 'server'
            ? 'If it only serves a front end, list it and your API in appOrigins.'
            : `If it only serves a front end, and the mock at ${unused!.site} may go unused, pass { optional: true } there.`,
          'For an app in a container or on another host, also set the serverProxy option and ROUTEWRIGHT_PROXY_HOSTS.',
        ),
      );
    } else if (isStrict && !warnedOf.has(origin)) {
      warnedOf.add(origin);
      found.warnings.push(
        paragraphs(
          `${origin} runs without the hook. If it sends requests of its own, strict mode does not see them.`,
          HOW_TO_START,
        ),
      );
    }
  }
  return found;
}
