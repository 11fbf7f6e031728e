import { isStateName } from '../../../contracts/lifecycle';
import { wordsOf } from '../../../contracts/plausible';
import type { Operation } from '../document/operation';
import { BeyondStore } from '../query/beyond-store';
import { singular } from '../query/row-fields';
import { shapeFor } from '../schema/applicable';
import { Shape } from '../schema/shape';
import type { Fields, Item } from './item';
import { type Kind, kindShownBy, likeness } from './kinds';

const IRREGULAR = new Map([
  ['pay', 'paid'],
  ['send', 'sent'],
  ['activate', 'active'],
  ['deactivate', 'inactive'],
  ['reopen', 'open'],
]);

/** What a request beneath an item, such as `POST /orders/7/cancel`, is known to change in it. */
export function changesOf(operation: Operation, sent: Fields, item: Item, kind: Kind): Fields {
  const verb = verbOf(operation);
  if (/^(copy|clone|duplicate|forks?|delete|remove|destroy)$/.test(verb))
    throw new BeyondStore('it cannot tell which items this adds or removes');
  if (operation.method === 'DELETE') return flagNamed(verb, false, kind);
  const own = Object.entries(sent).filter(([name]) => kind.names.includes(name) && name !== kind.idField);
  const isSure = ([name, value]: [string, unknown]): boolean => {
    if (operation.method !== 'POST' || value === item.fields[name]) return true;
    if (Array.isArray(value)) return false;
    if (` ${verb} `.includes(` ${wordsOf(name)} `)) return true;
    // The `amount` of a refund is not that of its payment, nor is the `body` of one of its `notes`.
    return typeof value !== 'number' && singular(verb) === verb && showsItem(operation, kind);
  };
  const [doubtful] = own.find((field) => !isSure(field)) ?? [];
  if (doubtful) throw new BeyondStore(`it cannot tell whether "${doubtful}" replaces what the item has`);
  const undone = /^(?:un|de)(.+)/.exec(verb)?.[1];
  return {
    ...stateNamed(verb, kind),
    ...(undone && flagNamed(undone, false, kind)),
    ...flagNamed(verb, true, kind),
    ...Object.fromEntries(own),
  };
}

/** Whether the changes are the action's own. A `note` that is sent to `/complete` is not all that it does. */
export function explains(changes: Fields, sent: Fields, operation: Operation): boolean {
  const isOwn = (name: string): boolean => {
    if (!(name in sent) || isStateName(name)) return true;
    return isOutcomeOf(verbOf(operation), name) || ` ${verbOf(operation)} `.includes(` ${wordsOf(name)} `);
  };
  if (operation.method !== 'POST') return Object.keys(changes).length > 0;
  return Object.keys(changes).some(isOwn);
}

/** Whether a write says what state an item is in, so that it no longer matters what an earlier action did. */
export function setsState(changed: string[], { fields }: Item): boolean {
  const states = Object.keys(fields).filter(isStateName);
  const flags = Object.keys(fields).filter((name) => typeof fields[name] === 'boolean');
  const telling = states.length > 0 ? states : flags;
  return telling.length > 0 && telling.every((name) => changed.includes(name));
}

export function refuseIfStale({ changedBy }: Item): void {
  if (changedBy) throw new BeyondStore(`it cannot tell what ${changedBy} has changed in an item`);
}

function verbOf({ path }: Operation): string {
  return wordsOf(path.skeleton.split(/[/:]/).at(-1)!);
}

export function showsItem(operation: Operation, kind: Kind): boolean {
  const shown = kindShownBy([operation], kind.noun, kind.itemOperation);
  if (!shown) return false;
  return (shown.component !== undefined && shown.component === kind.component) || likeness(shown, kind) > 0;
}

function isOutcomeOf(verb: string, text: unknown): boolean {
  const forms = [verb, `${verb}d`, `${verb}ed`, `${verb}${verb.at(-1)}ed`, IRREGULAR.get(verb)];
  return forms.includes(wordsOf(String(text)).replace(/^is /, ''));
}

function flagNamed(verb: string, value: boolean, { names, schema, operation }: Kind): Fields {
  const schemas = operation.sources.response;
  const isFlag = (name: string): boolean => schemas.accepts(shapeFor(schema, {}, schemas).property(name), value);
  const name = names.find((one) => isOutcomeOf(verb, one) && isFlag(one));
  return name === undefined ? {} : { [name]: value };
}

function stateNamed(verb: string, { names, schema, operation }: Kind): Fields {
  const schemas = operation.sources.response;
  for (const name of names.filter(isStateName)) {
    const shapes = [...Shape.of(shapeFor(schema, {}, schemas).property(name), schemas)];
    const state = shapes.flatMap((shape) => shape.all('enum').flat()).find((one) => isOutcomeOf(verb, one));
    if (state !== undefined) return { [name]: state };
  }
  return {};
}
