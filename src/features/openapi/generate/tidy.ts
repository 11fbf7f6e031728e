import { roleOf } from '../../../contracts/field-roles';
import { isAftermathName } from '../../../contracts/lifecycle';
import { wordsOf } from '../../../contracts/plausible';
import { isRecord } from '../../../http/json';
import type { Operation } from '../document/operation';
import { pagingKeysOf, type Window } from '../query/window';
import type { JsonSchema } from '../schema/json-schema';
import { currencyEdits } from './currency';
import { idEdits } from './distinct-ids';
import { applyEdits, type Edit, NO_VALUE, type Path, Spot } from './edits';
import { pageEdits, rowsOf, type Signs } from './page-edits';
import { isHostName, withTestHosts } from './test-hosts';

/** What is known of a sample beyond its schema. */
export interface Circumstances {
  status: number;
  /** The parts that the test or the app chose, which stay as they are. */
  given?: unknown;
  /** Whether it is one of the document's own examples. */
  isExample?: boolean;
  /** Its rows, where they are one part of a longer list. */
  page?: { path: Path; window: Window };
}

const SUCCESSES = ['success', 'ok', 'succeeded', 'successful', 'completed'].flatMap((word) => [
  word,
  word.toUpperCase(),
  word[0]!.toUpperCase() + word.slice(1),
]);

/** Turns a valid sample into one that a page can live with, as far as that leaves it valid. */
export function tidy(sample: unknown, schema: JsonSchema, operation: Operation, known: Circumstances): unknown {
  const schemas = operation.sources.response;
  const { all: spots } = new Spot(sample, known.given, { schema, schemas });
  const isAboutErrors = /error|exception|fault|failure/i.test(operation.path.text.replace(/default/gi, ''));
  const paged = known.page && spots.find(({ path }) => path.join('/') === known.page!.path.join('/'));
  const holdsPaged = (spot: Spot): boolean => spot.path.every((key, index) => paged?.path[index] === key);
  const isPaged = pagingKeysOf(operation).length > 0;
  const signsOf = ({ path }: Spot): Signs => ({
    isAsked: path.every((key) => typeof key === 'string') && path.length < 2 && isPaged,
    isExample: known.isExample ?? false,
  });
  const edits = [
    ...spots
      .filter(({ value }) => isRecord(value))
      .flatMap((spot) =>
        paged && holdsPaged(spot)
          ? pageEdits(spot, paged, { ...signsOf(spot), window: known.page!.window })
          : pageEdits(spot, rowsOf(spot), signsOf(spot)),
      ),
    ...(known.status < 300 && !isAboutErrors ? spots.flatMap(errorEdits) : []),
    ...spots.flatMap(oppositeEdits),
    ...(isCreate(operation) && !known.isExample ? spots[0]!.children.flatMap(aftermathEdits) : []),
    ...currencyEdits(spots, known.isExample ?? false),
    ...idEdits(spots, !known.isExample),
    ...spots.flatMap((spot) => hostEdits(spot, known.status)),
  ];
  // The first edit of a place stands for all within it.
  const taken = new Set<string>();
  const isFirst = ({ path }: Edit): boolean =>
    !path.some((_key, index) => taken.has(path.slice(0, index + 1).join('\0'))) && Boolean(taken.add(path.join('\0')));
  return applyEdits(sample, edits.filter(isFirst), schema, schemas);
}

/** A POST beneath an item, such as `/orders/{id}/cancel`, may be what ends it. */
function isCreate({ method, path, statuses }: Operation): boolean {
  return method === 'POST' && (path.names.length === 0 || statuses.includes('201'));
}

function aftermathEdits(spot: Spot): Edit[] {
  if (!spot.value || !isAftermathName(spot.name)) return [];
  return spot.value === true ? spot.edit(false) : spot.edit(undefined, null);
}

/** Of `paged` and `unpaged`, only one can be true. */
function oppositeEdits(spot: Spot): Edit[] {
  if (spot.value !== true) return [];
  const words = wordsOf(spot.name);
  const opposite = words.replace(/^(is )?(un|in|not )/, '$1');
  const isDenied =
    opposite !== words && spot.parent?.children.some(({ name, value }) => value === true && wordsOf(name) === opposite);
  return isDenied ? spot.edit(false) : [];
}

function errorEdits(spot: Spot): Edit[] {
  const { name, value, path, children } = spot;
  if (path.length === 1 && /^(status|result|state)$/i.test(name) && /^(error|fail(ed|ure)?)$/i.test(String(value)))
    return spot.edit(...SUCCESSES);
  if (path.length === 1 && /^(is_?)?(ok|success(ful)?|succeeded)$/i.test(name) && value === false)
    return spot.edit(true);
  if (!value || roleOf(name, typeof value) !== 'error') return [];
  if (typeof value === 'boolean') return spot.edit(false);
  if (typeof value === 'number') return spot.edit(0, undefined, null);
  if (Array.isArray(value)) return children.length === 0 ? [] : spot.edit(undefined, [], null);
  return spot.edit(...NO_VALUE, {});
}

function hostEdits(spot: Spot, status: number): Edit[] {
  const { name, value } = spot;
  // These name a vocabulary or a kind of problem, and a client compares them.
  const isName = /^(\$schema|@context|@type)$/.test(name) || (name === 'type' && status >= 400);
  if (typeof value !== 'string' || isName) return [];
  const isHost =
    isHostName(value) &&
    (/^host ?(name)?$/.test(wordsOf(name)) || spot.shape.all('format').some((format) => format.endsWith('hostname')));
  const moved = isHost ? withTestHosts(`//${value}`).slice(2) : withTestHosts(value);
  if (moved === value) return [];
  const isListed = spot.shape.all('enum').length + spot.shape.all('const').length > 0;
  return spot.edit(moved, value.replace(/(?<=\/\/[^/]+)(?=\/|$)/, '.test'), ...(isListed || !name ? [] : [undefined]));
}
