import { existsSync } from 'node:fs';
import path from 'node:path';
import { ANYTHING, type Check, checkOptions, listOf, oneOf, passes, shape, TEXTS } from '../../checks/options';
import { toFetchResponse } from '../../http/fetch-response';
import type { HeaderList } from '../../http/headers';
import { isRecord } from '../../http/json';
import { formatValue, shortenList } from '../../http/masking/format-value';
import { statedContentOf } from '../../http/request-data';
import type { Match } from '../../matchers/match-types';
import { DATA, type Subject } from '../../matchers/subject';
import { controlOf } from '../route-control';
import type { Route, RouteHandler } from '../types';
import { withMarks } from './marks';
import { type Played, Player } from './player';
import { readHar } from './read';
import type { Recorded } from './read-entry';
import { Recorder } from './recorder';
import { createRedactor } from './redact';
import { isOrigin, Relocation, withCorsFor } from './relocation';
import { type Replacement, restoreHar, saveHar } from './save';
import { digestOf } from './signature';
import { type Captured, toEntry } from './to-entry';
import type { TimedWrite } from './writes';

/** The options of `network.replay`. */
export interface ReplayOptions {
  /** What the recording covers. The default is every request. */
  match?: Match;
  /** The environment variable `ROUTEWRIGHT_RECORD` overrides this. The default is `'replay'`. */
  mode?: 'replay' | 'record' | 'record-missing';
  /** What becomes of a request that has no entry. The default is `'fail'`. */
  notFound?: 'fail' | 'fallback';
  /** What does not tell requests apart: query keys, JSON paths or form fields of the body, and the parameters of globs such as `'/orders/:id'`. */
  ignore?: { query?: readonly string[]; json?: readonly string[]; path?: readonly string[] };
  /** With `'writes'`, a read gets what was recorded after the same writes, however often it is repeated. The default is `'count'`. */
  order?: 'count' | 'writes';
  /** Replays what was recorded at one origin under another: `{ 'https://staging.example.test': 'http://localhost:3000' }`. */
  origins?: Record<string, string>;
  /** More to mask than the usual credentials, or `false` to mask nothing. */
  redact?: boolean | { headers?: readonly string[]; query?: readonly string[]; json?: readonly string[] };
}

type Mode = NonNullable<ReplayOptions['mode']>;

const REDACTIONS = shape('{ headers?: string[], query?: string[], json?: string[] }', {
  headers: TEXTS,
  query: TEXTS,
  json: TEXTS,
});

const OPTIONS: Record<keyof ReplayOptions, Check> = {
  match: ANYTHING,
  mode: oneOf('replay', 'record', 'record-missing'),
  notFound: oneOf('fail', 'fallback'),
  ignore: shape("{ query?: string[], json?: string[], path?: string[] }, with paths such as '/orders/:id'", {
    query: TEXTS,
    json: TEXTS,
    path: listOf('globs', (glob) => typeof glob === 'string' && /^(\/|\*|https?:\/\/)[^?]*$/.test(glob)),
  }),
  order: oneOf('count', 'writes'),
  origins: [
    "an object of origins with no path, such as { 'https://staging.example.test': 'http://localhost:3000' }",
    (value) => isRecord(value) && Object.entries(value).flat().every(isOrigin),
  ],
  redact: [`a boolean or ${REDACTIONS[0]}`, (value) => typeof value === 'boolean' || passes(REDACTIONS, value)],
};

const MAX_FLAWS = 5;

const ENVIRONMENT_MODES = new Map<string, Mode>([
  ['1', 'record'],
  ['0', 'replay'],
  ['replay', 'replay'],
  ['record', 'record'],
  ['record-missing', 'record-missing'],
]);

export function replayMock(
  harPath: string,
  options: ReplayOptions,
  { warn, hint }: Record<'warn' | 'hint', (message: string) => void>,
): { handler: RouteHandler; onDispose(passedSoFar: boolean): Promise<void>; onFailure(): Promise<void> } {
  if (typeof harPath !== 'string' || !harPath)
    throw new TypeError(`Expected the path of a HAR file, received ${formatValue(harPath)}.`);
  checkOptions(OPTIONS, options);
  const { notFound = 'fail', ignore = {}, order = 'count', redact = true } = options;
  const mode = modeFromEnvironment() ?? options.mode ?? 'replay';
  const file = path.resolve(harPath);
  if (mode === 'replay' && !existsSync(file)) {
    throw new Error(`The HAR file ${file} does not exist. Record it by running with ROUTEWRIGHT_RECORD=record.`);
  }
  // Read even when recording, so that a broken file is reported now and not written over.
  const recording = existsSync(file) ? readHar(file) : undefined;
  if (mode !== 'replay' && (recording?.zipped || /\.zip$/i.test(file))) {
    throw new Error(`Cannot record into ${file}: a zip can only be replayed. Give the path of a .har file.`);
  }
  if (recording?.flaws.length) warn(describeFlaws(harPath, recording.flaws));
  const relocation = new Relocation(Object.entries(options.origins ?? {}));
  const player = new Player(
    mode === 'record' ? [] : (recording?.entries ?? []).map((entry) => relocated(entry, relocation)),
    ignore,
    order,
  );
  const unplaced = order === 'writes' && player.unplaced;
  if (unplaced) {
    throw new Error(
      `${harPath} cannot be replayed with order: 'writes', as it does not say which reads came before which writes: see ${unplaced}. ` +
        'Delete it, and record it again with ROUTEWRIGHT_RECORD=record.',
    );
  }
  const recorder = new Recorder();
  const playedWrites: TimedWrite[] = [];
  let replaced: Replacement[] = [];

  return {
    handler(route, request) {
      const data = (request as Subject)[DATA];
      const { 'content-type': contentType = '', range, origin } = data.headers;
      const body = statedContentOf(data).bytes ?? request.postDataBuffer();
      const url = relocation.text(data.url);
      const asked = { method: data.method, url, contentType, body, range, origin, digest: digestOf(url, ignore) };
      const played = player.next(asked, mode !== 'replay');
      const { entry, crossing } = played ?? {};
      if (entry?.write && entry.response)
        playedWrites.push({ id: entry.write, sentAt: recorder.tick(), answeredAt: recorder.tick() });
      if (crossing) {
        const told = `Entry ${entry!.number} of ${harPath} ${crossing}.`;
        if (order === 'writes') warn(`${told} Nothing later was recorded, so it may be out of date.`);
        else hint(`${told} With order: 'writes', a read stays on its own side of a write.`);
      }
      if (played) return play(route, played, origin, harPath);
      if (mode !== 'replay' && playedWrites.length > 0) {
        warn(
          `${harPath} answered a write itself, so the real server has not had that, and what is recorded after it may be wrong. ` +
            'Record the whole test with ROUTEWRIGHT_RECORD=record.',
        );
      }
      if (mode !== 'replay') return recorder.record(route, request);
      if (notFound === 'fallback') return route.fallback();
      const fix = 'Record it with ROUTEWRIGHT_RECORD=record-missing, or name what varies in the ignore option.';
      throw new Error(
        [`${harPath} has no entry for this request.`, '', ...player.explainMiss(asked), '', fix].join('\n'),
      );
    },
    async onDispose(passedSoFar) {
      if (mode === 'replay') return;
      const redactor = createRedactor(redact);
      const taken = (await recorder.captured()).map((captured) => ({
        ...captured,
        source: toEntry(movedBack(captured, relocation.reversed), redactor, ignore),
      }));
      const entries = withMarks(taken, playedWrites, ignore, order === 'writes');
      // What a failed test saw may be wrong or partial, so it only adds to the file.
      if (entries.length === 0 && existsSync(file)) return;
      replaced = await saveHar(file, entries, ignore, {
        replace: passedSoFar && mode === 'record',
        keepsPlaces: order === 'writes',
      });
    },
    async onFailure() {
      if (replaced.length > 0) await restoreHar(file, replaced.splice(0));
    },
  };
}

function play(
  route: Route,
  { entry, response, caveat }: Played,
  origin: string | undefined,
  harPath: string,
): Promise<void> {
  if (caveat) controlOf(route).warn(`Entry ${entry.number} of ${harPath} ${caveat}.`);
  controlOf(route).replays(`entry ${entry.number} of ${harPath}`);
  if (!response) return route.abort('failed');
  const headers = withCorsFor(response.headers, entry.request.origin, origin);
  return route.fulfill({ response: toFetchResponse({ ...response, headers }) });
}

function relocated(entry: Recorded, relocation: Relocation): Recorded {
  const { request, response } = entry;
  return {
    ...entry,
    request: relocation.request(request),
    response: response && { ...response, headers: relocation.headers(response.headers, request.url) },
  };
}

/** What is recorded under `origins` goes into the file as the rest of it is. */
function movedBack({ request, response }: Captured, back: Relocation): Captured {
  const headers = request.headers.map(([name, value]): HeaderList[number] => [
    name,
    name === 'origin' ? back.text(value) : value,
  ]);
  return {
    request: { ...request, headers, url: back.text(request.url) },
    response: { ...response, headers: back.headers(response.headers, request.url) },
  };
}

function describeFlaws(harPath: string, flaws: string[]): string {
  return [`Parts of ${harPath} cannot be replayed:`, ...shortenList(flaws, MAX_FLAWS)].join('\n  ');
}

function modeFromEnvironment(): Mode | undefined {
  const value = process.env.ROUTEWRIGHT_RECORD;
  if (!value || ENVIRONMENT_MODES.has(value)) return ENVIRONMENT_MODES.get(value ?? '');
  throw new TypeError(`ROUTEWRIGHT_RECORD must be record, record-missing or replay, received "${value}".`);
}
