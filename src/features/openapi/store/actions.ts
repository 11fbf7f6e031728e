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
  const verb = wordsOf(operation.path.skeleton.split(/[/:]/).at(-1)!);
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
