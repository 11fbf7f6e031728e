import { existsSync } from 'node:fs';
import path from 'node:path';
import { ANYTHING, type Check, checkOptions, oneOf, shape, TEXTS } from '../../checks/options';
import { formatValue } from '../../http/masking/format-value';
import { forbidsBody } from '../../http/raw-response';
import type { Match } from '../../matchers/match-types';
import { controlOf } from '../route-control';
import type { Route, RouteHandler } from '../types';
import { Player } from './player';
import { readHar, type Recorded } from './read';
import { Recorder } from './recorder';
import { createRedactor } from './redact';
import { type Replacement, restoreHar, saveHar } from './save';

/** The options of `network.replay`. */
export interface ReplayOptions {
  /** What the recording covers. The default is every request. */
  match?: Match;
  /** The environment variable `ROUTEWRIGHT_RECORD` overrides this. The default is `'replay'`. */
  mode?: 'replay' | 'record' | 'record-missing';
  /** What becomes of a request that has no entry. The default is `'fail'`. */
  notFound?: 'fail' | 'fallback';
  /** Query keys, and JSON paths or form fields of the request body, that do not tell requests apart. */
  ignore?: { query?: readonly string[]; json?: readonly string[] };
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
  ignore: shape('{ query?: string[], json?: string[] }', { query: TEXTS, json: TEXTS }),
  redact: [`a boolean or ${REDACTIONS[0]}`, (value) => typeof value === 'boolean' || REDACTIONS[1](value)],
};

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
): { handler: RouteHandler; onDispose(passedSoFar: boolean): Promise<void>; onFailure(): Promise<void> } {
  if (typeof harPath !== 'string' || !harPath)
    throw new TypeError(`Expected the path of a HAR file, received ${formatValue(harPath)}.`);
  checkOptions(OPTIONS, options);
  const { notFound = 'fail', ignore = {}, redact = true } = options;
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
  const player = new Player(mode === 'record' ? [] : (recording?.entries ?? []), ignore);
  const recorder = new Recorder();
  let replaced: Replacement[] = [];

  return {
    handler(route, request) {
      const contentType = request.headers()['content-type'] ?? '';
      const asked = { method: request.method(), url: request.url(), contentType, body: request.postDataBuffer() };
      const entry = player.next(asked);
      if (entry) return play(route, entry, harPath);
      if (mode !== 'replay') return recorder.record(route, request);
      if (notFound === 'fallback') return route.fallback();
      const fix = 'Record it with ROUTEWRIGHT_RECORD=record-missing, or name what varies in the ignore option.';
      throw new Error(
        [`${harPath} has no entry for this request.`, '', ...player.explainMiss(asked), '', fix].join('\n'),
      );
    },
    async onDispose(passedSoFar) {
      if (mode === 'replay') return;
      const entries = await recorder.entries(createRedactor(redact));
      // What a failed test saw may be wrong or partial, so it only adds to the file.
      if (entries.length === 0 && existsSync(file)) return;
      replaced = await saveHar(file, entries, ignore, passedSoFar && mode === 'record');
    },
    async onFailure() {
      if (replaced.length > 0) await restoreHar(file, replaced.splice(0), ignore);
    },
  };
}

function play(route: Route, { response, number, request }: Recorded, harPath: string): Promise<void> {
  if (!response) return route.abort('failed');
  const { status, statusText, headers, body, hollow } = response;
  if (hollow && request.method !== 'HEAD') {
    controlOf(route).warn(`Entry ${number} of ${harPath} was saved without its body, so it is replayed empty.`);
  }
  return route.fulfill({ response: new Response(forbidsBody(status) ? null : body, { status, statusText, headers }) });
}

function modeFromEnvironment(): Mode | undefined {
  const value = process.env.ROUTEWRIGHT_RECORD;
  if (!value || ENVIRONMENT_MODES.has(value)) return ENVIRONMENT_MODES.get(value ?? '');
  throw new TypeError(`ROUTEWRIGHT_RECORD must be record, record-missing or replay, received "${value}".`);
}
