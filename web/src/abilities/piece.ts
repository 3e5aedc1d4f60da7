// One answer of the origin, in the engine. Every verdict on an item comes from a single piece, so
// it is true of one state of the drive.

import type { PersonalEngine, SubjectSet } from "@stile/engine";

import type { Schemas } from "../api/index.ts";

export type Query = Required<Schemas["AbilitiesQuery"]>;
export type Answer = Schemas["AbilitiesView"];

export class Piece {
  /** The items and groups that it was asked about. It has no answers for those that are hidden. */
  readonly asked: ReadonlySet<string>;
  readonly destinations: ReadonlySet<string>;
  /** By this browser's clock. */
  readonly expiresAt: number;

  readonly #engine: PersonalEngine;
  readonly #cutAt: Date;
  readonly #answers = new Map<string, Map<string, boolean | undefined>>();
  readonly #enclosedBy: ReadonlyMap<string, string>;
  /** A number for each set of keepers: that of an item's folder, and that of a destination. */
  readonly #keepersFrom = new Map<string | undefined, number>();
  readonly #keepersTo = new Map<string | undefined, number>();

  /** `askedAt` is when the query was sent, so the piece is given up early and never late. */
  constructor(engine: PersonalEngine, query: Query, { piece, moves, now }: Answer, askedAt: number) {
    this.asked = new Set([...query.items, ...query.groups]);
    this.destinations = new Set(query.destinations);
    this.expiresAt = askedAt + piece.until - now;
    this.#engine = engine;
    this.#cutAt = new Date(now);
    this.#enclosedBy = new Map(Object.entries(moves.enclosed_by));
    for (const [keepers, ends] of moves.same_keepers.entries()) {
      for (const position of ends.items) this.#keepersFrom.set(query.items[position], keepers);
      for (const position of ends.destinations) this.#keepersTo.set(query.destinations[position], keepers);
    }
  }

  /** The engine's answer, until `expiresAt`. `undefined` if the piece does not have the object. */
  holds(relation: string, object: string, namespace = "Item"): boolean | undefined {
    const answers = this.#answers.get(relation) ?? new Map<string, boolean | undefined>();
    this.#answers.set(relation, answers);
    if (!answers.has(object)) answers.set(object, this.#check({ namespace, object, relation }));
    return answers.get(object);
  }

  /** The folder itself, and those above it that this user could move. */
  selfAndAncestors(folder: string): Set<string> {
    const ids = new Set<string>();
    for (let id = folder as string | undefined; id && !ids.has(id); id = this.#enclosedBy.get(id)) {
      ids.add(id);
    }
    return ids;
  }

  /** The permit that the origin asks for to move this item there. */
  permitToMove(item: string, folder: string): string {
    const keepers = this.#keepersFrom.get(item);
    return keepers !== undefined && keepers === this.#keepersTo.get(folder) ? "move" : "own";
  }

  free(): void {
    this.#engine.free();
  }

  /** A question that fails is reported, and allows nothing. */
  #check(set: SubjectSet): boolean | undefined {
    try {
      return this.#engine.check(set, { now: this.#cutAt });
    } catch (error) {
      console.error(error);
      return false;
    }
  }
}
