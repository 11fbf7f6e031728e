import { isDeepStrictEqual } from 'node:util';
import { get, set } from 'jsonpointer';
import { isLiveFlagName } from '../../../contracts/lifecycle';
import { isRecord } from '../../../http/json';
import { asJson } from '../generate/edits';
import { shapeFor } from '../schema/applicable';
import type { Fields } from './item';
import { blankFor } from './item-view';
import type { Kind } from './kinds';
import type { Sent } from './sent-item';

/** The fields after a PATCH. Undefined if a JSON Patch does not apply to them. */
export function patched(fields: Fields, { steps, fields: changes, isMergePatch }: Sent): Fields | undefined {
  const merge = (old: unknown, change: unknown): unknown => {
    if (change === null && isMergePatch) return undefined;
    if (!isRecord(change)) return change;
    const before = isRecord(old) ? old : {};
    return {
      ...before,
      ...Object.fromEntries(Object.entries(change).map(([name, one]) => [name, merge(before[name], one)])),
    };
  };
  if (!steps) return merge(fields, changes) as Fields;
  const copy = structuredClone(fields);
  return steps.every((step) => applyStep(copy, Object(step))) ? copy : undefined;
}

function applyStep(root: Fields, { op, path, from, value }: Fields): boolean {
  const [, above, last = ''] = /^((?:\/.*)?)\/([^/]*)$/s.exec(String(path)) ?? [];
  const holder: unknown = above === undefined ? undefined : get(root, above);
  if (Object(holder) !== holder) return false;
  const old: unknown = get(root, String(path));
  if (op === 'test') return isDeepStrictEqual(old, value);
  if (op === 'copy' || op === 'move') {
    const moved: unknown = String(from).startsWith('/') ? structuredClone(get(root, String(from))) : undefined;
    if (moved === undefined) return false;
    if (op === 'move' && !applyStep(root, { op: 'remove', path: from })) return false;
    return applyStep(root, { op: 'add', path, value: moved });
  }
  if (!/^(add|remove|replace)$/.test(String(op))) return false;
  if (op !== 'add' && old === undefined) return false;
  if (Array.isArray(holder) && !isPlaceIn(holder, last)) return false;
  const added = op === 'remove' ? [] : [value];
  if (Array.isArray(holder)) holder.splice(last === '-' ? holder.length : Number(last), Number(op !== 'add'), ...added);
  else set(root, String(path), added[0] ?? null);
  if (op === 'remove' && isRecord(holder)) holder[last.replaceAll('~1', '/').replaceAll('~0', '~')] = undefined;
  return true;
}

/** `-` stands for the place after the last item. */
function isPlaceIn(list: unknown[], step: string): boolean {
  if (step === '-') return true;
  return /^(0|[1-9]\d*)$/.test(step) && Number(step) <= list.length;
}

/** The fields after a PUT. One that was not sent, and that the item cannot be without, stays as it was. */
export function replaced({ schema, operation }: Kind, before: Fields, whole: Fields): Fields {
  const schemas = operation.sources.response;
  const shape = shapeFor(schema, asJson(before), schemas);
  const required = shape.all('required').flat();
  const stays = (name: string): boolean => {
    if (whole[name] !== undefined) return false;
    if (isLiveFlagName(name)) return true;
    return required.includes(name) && blankFor(shape.property(name), schemas) === undefined;
  };
  return { ...before, ...Object.fromEntries(Object.entries(whole).filter(([name]) => !stays(name))) };
}
