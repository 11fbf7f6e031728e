import { acceptedBy, ANYTHING, type Check, listOf, oneOf, passes, shape, TEXTS } from '../../checks/options';
import { isRecord } from '../../http/json';
import type { Match } from '../../matchers/match-types';
import { isOrigin } from './relocation';

/** The options of `network.replay`. */
export interface ReplayOptions {
  /** What the recording covers. The default is every request. */
  match?: Match;
  /**
   * `'replay'` never records. With none, it replays unless `ROUTEWRIGHT_RECORD` says otherwise, or for a test's own
   * recording `--update-snapshots`.
   */
  mode?: 'replay' | 'record' | 'record-missing';
  /** What becomes of a request that has no entry. The default is `'fail'`. */
  notFound?: 'fail' | 'fallback';
  /** What does not tell requests apart: query keys, JSON paths or form fields of the body, and the parameters of globs such as `'/orders/:id'`. */
  ignore?: { query?: readonly string[]; json?: readonly string[]; path?: readonly string[] };
  /** By default a read gets what was recorded after the same writes. With `'count'`, the nth read gets the nth answer. */
  order?: 'count' | 'writes';
  /** Replays what was recorded at one origin under another: `{ 'https://staging.example.test': 'http://localhost:3000' }`. */
  origins?: Record<string, string>;
  /** More to mask than the usual secrets, the names or JSON paths to `keep` as they are, or `false` to mask nothing. */
  redact?:
    | boolean
    | { headers?: readonly string[]; query?: readonly string[]; json?: readonly string[]; keep?: readonly string[] };
}

export type Mode = NonNullable<ReplayOptions['mode']>;

const REDACTIONS = shape('{ headers?: string[], query?: string[], json?: string[], keep?: string[] }', {
  headers: TEXTS,
  query: TEXTS,
  json: TEXTS,
  keep: TEXTS,
});

export const OPTIONS: Record<keyof ReplayOptions, Check> = {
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
  redact: [
    `a boolean or ${acceptedBy(REDACTIONS)}`,
    (value) => typeof value === 'boolean' || passes(REDACTIONS, value),
  ],
};

const ENVIRONMENT_MODES = new Map<string, Mode>([
  ['1', 'record'],
  ['0', 'replay'],
  ['replay', 'replay'],
  ['record', 'record'],
  ['record-missing', 'record-missing'],
]);

/** A mock that says `'replay'` may hold a file that was made by hand, or of a server that is gone, so nothing overrides that. */
export function modeOf(given: Mode | undefined, updatesSnapshots: boolean): Mode {
  const value = process.env.ROUTEWRIGHT_RECORD;
  if (value && !ENVIRONMENT_MODES.has(value))
    throw new TypeError(`ROUTEWRIGHT_RECORD must be record, record-missing or replay, received "${value}".`);
  if (given === 'replay') return given;
  return ENVIRONMENT_MODES.get(value ?? '') ?? given ?? (updatesSnapshots ? 'record' : 'replay');
}
