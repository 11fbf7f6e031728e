import { isIdName } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import { BeyondStore } from '../query/beyond-store';
import { singular } from '../query/row-fields';
import { shapeFor } from '../schema/applicable';
import { Shape } from '../schema/shape';
import type { Fields } from './item';
import type { Kind } from './kinds';
import type { Tables } from './tables';

// Fields that a request sends under one name, and an item shows under another.

const REFERENCE = /^(.+) (?:uu)?ids?$/;
/** A server checks these, or acts on them, and no reply is meant to show them. */
const NEVER_SHOWN = /\b(password|secret|token|captcha|confirm(ation)?|notify|send|expand)\b/;
const COMMAND = /^(action|event|command|transition|op(eration)?)$/;

/** The fields that sent ids stand for: `owner` for `ownerId`, and `tags` for `tag_ids`. */
export function relatedFields(sent: Fields, kind: Kind, tables: Tables): Fields {
  const related = Object.entries(sent).flatMap(([name, ids]) => {
    const field = fieldFor(name, kind);
    if (field === undefined || field in sent) return [];
    const { isList, shape } = holdingOf(field, kind);
    const idField = shape?.propertyNames.find(isIdName);
    if (idField === undefined && kind.names.includes(name)) return [];
    const thingWith = (id: unknown): unknown => {
      if (idField === undefined) return id;
      return tables.known(String(id), shape?.all('$ref')[0], singular(wordsOf(field)))?.fields ?? { [idField]: id };
    };
    const things = [ids ?? []]
      .flat()
      .filter((id) => id !== '')
      .map(thingWith);
    return [[field, isList ? things : things[0]]];
  });
  return Object.fromEntries(related);
}

/** Refuses a field that the item does not show, if it may be meant to change one that it does, as `state_event` is. */
export function refuseUnshown(sent: Fields, related: Fields, kind: Kind, isUpdate: boolean): void {
  const isPlaced = (name: string): boolean => kind.names.includes(name) || fieldFor(name, kind) !== undefined;
  const unsent = kind.names.filter((name) => !(name in sent) && !(name in related));
  const isThing = (field: string): boolean => holdingOf(field, kind).shape?.propertyNames.some(isIdName) ?? false;
  const mayChangeItem = (name: string): boolean => {
    const words = wordsOf(name);
    if (NEVER_SHOWN.test(words)) return false;
    if (isUpdate && COMMAND.test(words)) return true;
    if (isUpdate && !Object.keys(sent).some(isPlaced)) return true;
    if (REFERENCE.test(words)) return unsent.some(isThing);
    return (isUpdate ? kind.names : unsent).some((field) => isAbout(words, field));
  };
  const lost = Object.keys(sent).find((name) => !isPlaced(name) && sent[name] !== null && mayChangeItem(name));
  if (lost) throw new BeyondStore(`it cannot tell what "${lost}" changes in the item`);
}

/** As `add_labels` and `label_names` are about `labels`. */
function isAbout(words: string, field: string): boolean {
  const subjects = [words.replace(/^(add|remove|set|clear|new) /, ''), words.replace(/ \w+$/, '')];
  return subjects.map(singular).includes(singular(wordsOf(field)));
}

function fieldFor(name: string, { names }: Kind): string | undefined {
  const [, subject] = REFERENCE.exec(wordsOf(name)) ?? [];
  if (subject === undefined) return undefined;
  const namesakes = names.filter((field) => singular(wordsOf(field)) === singular(subject));
  // An issue may have both an `assignee` and `assignees`.
  return namesakes.find((field) => field.endsWith('s') === name.endsWith('s')) ?? namesakes[0];
}

/** `shape` is that of the object which a field holds, or holds a list of. */
function holdingOf(field: string, { schema, operation }: Kind): { isList: boolean; shape: Shape | undefined } {
  const schemas = operation.sources.response;
  const own = [...Shape.of(shapeFor(schema, {}, schemas).property(field), schemas)];
  const list = own.find(({ types }) => types.includes('array'));
  const shapes = list ? [...Shape.of(list.item(0), schemas)] : own;
  return { isList: list !== undefined, shape: shapes.find(({ propertyNames }) => propertyNames.length > 0) };
}
