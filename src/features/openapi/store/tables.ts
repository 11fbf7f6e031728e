import type { Operation } from '../document/operation';
import type { Catalog, Enclosing } from './catalog';
import type { Item } from './item';
import type { Kind } from './kinds';
import { liesUnder, parentsIn } from './parents';
import { Table } from './table';

/** All the items of one test, and which lie beneath which. `values` are those of a path's parameters, in order. */
export class Tables {
  readonly #catalog: Catalog;
  readonly #tables = new Map<Kind, Table>();
  readonly #baseOf: (operation: Operation) => string;

  constructor(catalog: Catalog, baseOf: (operation: Operation) => string) {
    this.#baseOf = baseOf;
    this.#catalog = catalog;
  }

  of(kind: Kind): Table {
    if (!this.#tables.has(kind)) this.#tables.set(kind, new Table(kind, this.#baseOf(kind.operation)));
    return this.#tables.get(kind)!;
  }

  /** The item with this id, of the kind that has this schema or else this name. */
  known(id: string, component: string | undefined, noun: string): Item | undefined {
    const tables = [...this.#tables.values()];
    const ofSchema = tables.find(({ kind }) => component !== undefined && kind.component === component);
    return (ofSchema ?? tables.find(({ kind }) => kind.noun === noun))?.withId(id, []);
  }

  /** The item at `skeleton`, which is the operation's path or a start of it. */
  find({ kind, skeleton }: Enclosing, operation: Operation, values: string[]): Item | undefined {
    const parents = parentsIn(operation, values.slice(0, skeleton.split('{}').length - 1), kind);
    const own = parents.pop()!;
    return this.of(kind).named(own, parents, this.#catalog.collectionAbove(skeleton)?.takesItems ?? false);
  }

  /** A test that never fills the parents' collection is taken to have no interest in it. */
  lacksParent(operation: Operation, values: string[], path = operation.path.skeleton): boolean {
    const outer = this.#catalog.enclosing(path);
    if (!outer) return false;
    if (!this.of(outer.kind).isInUse) return this.lacksParent(operation, values, outer.skeleton);
    return this.find(outer, operation, values) === undefined;
  }

  /** What was made beneath an item goes with it. */
  remove(kind: Kind, item: Item): void {
    this.of(kind).remove(item);

    const isChild = ({ parents }: Item): boolean => {
      if (parents === 'any') return false;
      const index = parents.findIndex(({ path }) => this.#catalog.itemAt(path) === kind);
      if (index < 0 || !this.of(kind).isNamedBy(item, parents[index]!)) return false;
      return liesUnder(item, parents.slice(0, index)) !== false;
    };
    for (const table of this.#tables.values())
      for (const child of table.items.filter(isChild)) this.remove(table.kind, child);
  }
}
