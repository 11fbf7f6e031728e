/** An object with an id. Its fields go by these alone, so a client's cache sees the same ones in every result. */
export interface Entity {
  id: unknown;
  /** No other entity of its type has the same. */
  variant: number;
  /** The scalars that a mock or an argument has given it, by field and arguments. */
  known: Map<string, unknown>;
}

/** The objects with ids that one test's schema has answered with. */
export class Entities {
  readonly #byId = new Map<string, Entity>();
  readonly #byPlace = new Map<string, Entity>();
  /** Of any type, as Relay's cache goes by the id alone. */
  readonly #ids = new Set<string>();
  readonly #counts = new Map<string, number>();
  #serial = 0;

  has(type: string, id: unknown): boolean {
    return this.#byId.has(`${type} ${id}`);
  }

  /** The one that a mock or an argument names. */
  named(type: string, id: unknown): Entity {
    const key = `${type} ${id}`;
    if (!this.#byId.has(key)) {
      const variant = this.#counts.get(type) ?? 0;
      this.#counts.set(type, variant + 1);
      this.#byId.set(key, { id, variant, known: new Map() });
    }
    this.#ids.add(String(id));
    return this.#byId.get(key)!;
  }

  /** Has a place lead to the one that a mock has put there. */
  pin(type: string, place: string, entity: Entity): void {
    this.#byPlace.set(`${type} ${place}`, entity);
  }

  /** The one that a place leads to, the same each time, unless its id is among those to `avoid`. */
  at(type: string, place: string, idOf: (serial: number) => unknown, avoid: Set<string>): Entity {
    const key = `${type} ${place}`;
    const known = this.#byPlace.get(key);
    if (known) return avoid.has(String(known.id)) ? this.at(type, `${place}'`, idOf, avoid) : known;
    const isTaken = (id: unknown): boolean => this.#ids.has(String(id)) || avoid.has(String(id));
    // An enum, or a scalar of the test's own, may have no further value.
    const last = this.#serial + this.#ids.size + avoid.size;
    while (this.#serial < last && isTaken(idOf(this.#serial))) this.#serial++;
    const entity = this.named(type, idOf(this.#serial++));
    this.#byPlace.set(key, entity);
    return entity;
  }
}
