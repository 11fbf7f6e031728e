/** An object with an id. Its generated fields go by these alone, so a client's cache sees the same ones in every result. */
export interface Entity {
  id: unknown;
  /** Its place in the list where it was first seen. */
  variant: number;
  /** No other entity has the same. */
  serial: number;
}

/** The objects with ids that one test's schema has answered with. */
export class Entities {
  readonly #byId = new Map<string, Entity>();
  readonly #byPlace = new Map<string, Entity>();
  /** Of any type, as Relay's cache goes by the id alone. */
  readonly #ids = new Set<string>();
  #serial = 0;

  has(type: string, id: unknown): boolean {
    return this.#byId.has(`${type} ${id}`);
  }

  /** The one that a mock or an argument names. */
  named(type: string, id: unknown, variant: number, serial = this.#byId.size): Entity {
    const key = `${type} ${id}`;
    if (!this.#byId.has(key)) this.#byId.set(key, { id, variant, serial });
    this.#ids.add(String(id));
    return this.#byId.get(key)!;
  }

  /** The one that a place leads to, the same each time, unless its id is among those to `avoid`. */
  at(type: string, place: string, variant: number, idOf: (serial: number) => unknown, avoid: Set<string>): Entity {
    const key = `${type} ${place}`;
    const known = this.#byPlace.get(key);
    if (known) return avoid.has(String(known.id)) ? this.at(type, `${place}'`, variant, idOf, avoid) : known;
    const isTaken = (id: unknown): boolean => this.#ids.has(String(id)) || avoid.has(String(id));
    // An enum, or a scalar of the test's own, may have no further value.
    const last = this.#serial + this.#ids.size + avoid.size;
    while (this.#serial < last && isTaken(idOf(this.#serial))) this.#serial++;
    const entity = this.named(type, idOf(this.#serial++), variant);
    this.#byPlace.set(key, entity);
    return entity;
  }
}
