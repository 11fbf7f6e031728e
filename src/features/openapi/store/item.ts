export type Fields = Record<string, unknown>;

/** One thing that a stateful API remembers. A field that is `undefined` is known to have no value. */
export interface Item {
  /** Its place in the order of creation, which its generated fields go by. */
  serial: number;
  fields: Fields;
  /** The names of those that the test or the app chose. */
  given: ReadonlySet<string>;
  /** Those of the path that it was made under. A seed that names none lies under any. */
  parents: Parent[] | 'any';
  /** The skeleton of that path. */
  via: string;
  /** The label of an action that has changed it in some way that is not known. */
  changedBy?: string;
}

/** One parameter of a path above an item, such as the user of `/users/7/posts`. */
export interface Parent {
  /** The skeleton up to it, such as `/users/{}`. Paths that share this mean the same parent, whatever they call it. */
  path: string;
  name: string;
  value: string;
  /** The field of an item that names this parent, such as `userId`. */
  field: string | undefined;
}
