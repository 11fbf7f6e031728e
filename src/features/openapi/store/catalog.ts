import { isIdName } from '../../../contracts/field-roles';
import type { Operation } from '../document/operation';
import type { Operations } from '../document/operations';
import { type Kind, kindShownBy, likeness, nounOf } from './kinds';
import { holdsRows } from './slots';

const ITEM_PATH = /^(.*)\/\{\}(\.\w+)?$/;
/** Last segments that say what is done with the collection before them. */
const LISTS_IT = /^(search|find( by .+)?|list|all|query|filter)$/;
const ADDS_TO_IT = /^(create|add|new|register|sign ?up|upload)$/;
/** A POST to one of these keeps no item, though it may answer with a user. */
const OF_A_SESSION = /^(log ?(in|out)|sign ?(in|out)|auth(enticate|orize)?|(refresh ?)?token|refresh)$/;

/** A path that lists a kind, or adds to it. */
export interface Collection {
  kind: Kind;
  /** Whether a POST to this very path adds an item. */
  takesItems: boolean;
  /** Set where its name is not the kind's, as with `/posts/{id}/replies`. It lists only what was added through it. */
  isSubset: boolean;
  /** Set for a list that no request can add to. `copies` is the kind of which it shows some unknown part. */
  readOnly?: { copies: Kind | undefined };
}

/** The path of an item that another path lies beneath. */
export interface Enclosing {
  kind: Kind;
  skeleton: string;
}

const catalogs = new WeakMap<Operations, Catalog>();

/** Which paths of a document are about which kinds of item. Paths are skeletons, such as `/pets/{}`. */
export class Catalog {
  readonly #operations = new Map<string, Operation[]>();
  readonly #items = new Map<string, Kind>();
  readonly #collections = new Map<string, Collection>();

  static of(operations: Operations): Catalog {
    if (!catalogs.has(operations)) catalogs.set(operations, new Catalog(operations.all));
    return catalogs.get(operations)!;
  }

  private constructor(all: Operation[]) {
    for (const operation of all) {
      const { skeleton } = operation.path;
      this.#operations.set(skeleton, [...(this.#operations.get(skeleton) ?? []), operation]);
    }
    const paths = [...this.#operations.keys()].toSorted((a, b) => a.length - b.length);
    for (const path of paths) if (ITEM_PATH.test(path)) this.#addItemPath(path);
    for (const path of paths) if (!this.#items.has(path) && !this.#collections.has(path)) this.#addOtherPath(path);
    // What can be neither listed nor created could never be there.
    const reachable = new Set([...this.#collections.values()].map(({ kind }) => kind));
    for (const [path, kind] of this.#items) if (!reachable.has(kind)) this.#items.delete(path);
  }

  itemAt(path: string): Kind | undefined {
    return this.#items.get(path);
  }

  collectionAt(path: string): Collection | undefined {
    return this.#collections.get(path);
  }

  /** The collection right above an item's path. */
  collectionAbove(itemPath: string): Collection | undefined {
    return this.#collections.get(itemPath.replace(ITEM_PATH, '$1$2'));
  }

  /** The nearest item's path that a path lies beneath. */
  enclosing(path: string): Enclosing | undefined {
    const ends = [...path.matchAll(/\{\}(?=[/:])/g)].map(({ index }) => index + 2);
    const skeleton = ends.map((end) => path.slice(0, end)).findLast((one) => this.#items.has(one));
    return skeleton === undefined ? undefined : { kind: this.#items.get(skeleton)!, skeleton };
  }

  /** The kind that a path such as `/pets/count` or `/pets/by-tag/{tag}` says something of. `/users/me` is the tester's own. */
  summarisedAt(path: string): Kind | undefined {
    if (OF_A_SESSION.test(nounOf(path)) || /^(me|self|current)$/.test(nounOf(path))) return undefined;
    const isAbove = ([own, { readOnly }]: [string, Collection]): boolean =>
      !readOnly && path.startsWith(`${own}/`) && !path.startsWith(`${own}/{}`);
    return [...this.#collections].find(isAbove)?.[1].kind;
  }

  /** Whether a request that is not remembered may change or show what is remembered. `POST /chat` cannot. */
  mayBeReadBack(operation: Operation): boolean {
    const {
      method,
      path: { skeleton },
    } = operation;
    if (method !== 'POST') return /^(PUT|PATCH|DELETE)$/.test(method);
    const noun = nounOf(skeleton);
    if (OF_A_SESSION.test(noun)) return false;
    if (this.#find(skeleton, 'GET') || /\b(bulk|batch|import)\b/.test(noun)) return true;
    const listed = holdsRows(operation) ? kindShownBy([operation], noun)?.component : undefined;
    return [...this.#collections].some(([path, { kind }]) => {
      if (kind.noun === noun || (listed && listed === kind.component)) return true;
      return skeleton.replaceAll(':', '/').startsWith(`${path}/`);
    });
  }

  #find(path: string, method: string): Operation | undefined {
    return this.#operations.get(path)?.find((one) => one.method === method);
  }

  #addItemPath(path: string): void {
    const own = this.#operations.get(path)!;
    const above = path.replace(ITEM_PATH, '$1$2');
    const [list, create] = above.endsWith('{}') ? [] : [this.#find(above, 'GET'), this.#find(above, 'POST')];
    const [read, remove] = [this.#find(path, 'GET'), this.#find(path, 'DELETE')];
    const writes = own.filter((one) => one !== read && one !== remove);
    const bestFirst = [read, ...writes, create, list, remove].filter((one) => one !== undefined);
    const found = kindShownBy(bestFirst, nounOf(path), own[0]);
    if (!found) return;
    // `POST /issues/{n}/assignees` answers with the issue.
    const showsOuterItem = found.component !== undefined && found.component === this.enclosing(path)?.kind.component;
    if (showsOuterItem && !read) return;
    // An id is the same under each path, as with `/subscriptions/{id}` and `/customers/{c}/subscriptions/{id}`. A name is not.
    const twin = isIdName(found.idField)
      ? this.#withNoun(found).find((kind) => likeness(found, kind) === 1)
      : undefined;
    const kind = twin ?? found;
    this.#items.set(path, kind);
    if (list ?? create) this.#collections.set(above, { kind, takesItems: create !== undefined, isSubset: false });
  }

  /** A list or a create whose items have their own path elsewhere, or have none. */
  #addOtherPath(path: string): void {
    const last = nounOf(path);
    if (ITEM_PATH.test(path) && !this.#listAt(path)) return;
    if (OF_A_SESSION.test(last) && !this.#listAt(path)) return;
    const isVerb = LISTS_IT.test(last) || ADDS_TO_IT.test(last);
    const noun = isVerb ? nounOf(path.replace(/[/:][^/:]*$/, '')) : last;
    const list = this.#listAt(path);
    const listed = list && kindShownBy([list], noun);
    const made = LISTS_IT.test(last) ? undefined : this.#madeAt(path, noun, listed);
    const shown = made ?? listed;
    if (!shown) return;

    const [namesake] = this.#withNoun(shown).filter((kind) => likeness(shown, kind) > 0);
    const sameSchema = [...this.#items.values()].find(({ component }) => component && component === shown.component);
    const takesItems = made !== undefined;
    if (namesake) this.#collections.set(path, { kind: namesake, takesItems, isSubset: false });
    else if (!made)
      this.#collections.set(path, { kind: shown, takesItems, isSubset: false, readOnly: { copies: sameSchema } });
    else if (sameSchema && (isVerb || !this.#isBeneathOwnList(path, sameSchema)))
      this.#collections.set(path, { kind: sameSchema, takesItems, isSubset: true });
    else if (listed) this.#collections.set(path, { kind: made, takesItems, isSubset: false });
  }

  #listAt(path: string): Operation | undefined {
    const operation = this.#find(path, 'GET');
    return operation && holdsRows(operation) ? operation : undefined;
  }

  /** What a POST to a path creates. One that answers with the item above it, as `/payments/{id}/confirm` does, creates nothing. */
  #madeAt(path: string, noun: string, listed: Kind | undefined): Kind | undefined {
    const create = this.#find(path, 'POST');
    if (!create) return undefined;
    const made = holdsRows(create) ? undefined : kindShownBy([create], noun);
    if (!made) return listed;
    if (listed) {
      const showsMoreOfSame = likeness(made, listed) > 0 && made.names.length >= listed.names.length;
      return showsMoreOfSame ? made : listed;
    }
    const outer = this.enclosing(path)?.kind;
    if (!outer || outer.noun === noun) return made;
    const isOuter = likeness(made, outer) > 0 && this.#withNoun(made).length === 0;
    return isOuter ? undefined : made;
  }

  /** `POST /pets/lookup` answers with a pet, and need not create one. */
  #isBeneathOwnList(path: string, kind: Kind): boolean {
    return this.#collections.get(path.replace(/[/:][^/:]*$/, ''))?.kind === kind;
  }

  /** The kinds that have paths of their own under the same name, the most alike first. */
  #withNoun(shown: Kind): Kind[] {
    const kinds = [...new Set(this.#items.values())].filter(({ noun }) => noun === shown.noun);
    const sharedStart = ({ itemOperation }: Kind): number => {
      const segments = itemOperation!.path.skeleton.split('/');
      return shown.operation.path.skeleton.split('/').findIndex((segment, index) => segment !== segments[index]);
    };
    return kinds.toSorted((a, b) => likeness(shown, b) - likeness(shown, a) || sharedStart(b) - sharedStart(a));
  }
}
