// A piece: the part of the permission graph that the origin sent for one query, loaded into the engine.
// Every verdict on an item comes from a single piece, so it never mixes two states of the drive.

import type { PersonalEngine, SubjectSet } from "@stile/engine/personal";

import type { Schemas } from "../api/index.ts";

export type Query = Required<Schemas["AbilitiesQuery"]>;
export type Answer = Schemas["AbilitiesView"];

export class Piece {
  /** The ids of the items and groups in the query. Hidden ones are listed too, but have no answers. */
  readonly asked: ReadonlySet<string>;
  readonly destinations: ReadonlySet<string>;
  /** When the answers stop being valid, by this browser's clock. */
  readonly expiresAt: number;

  readonly #engine: PersonalEngine;
  readonly #cutAt: Date;
  readonly #answers = new Map<string, Map<string, boolean | undefined>>();
  readonly #enclosedBy: ReadonlyMap<string, string>;
  /**
   * Numbers that stand for sets of keepers (the owners and holders of the folders above): one map for where each
   * item is, and one for each destination. Equal numbers mean the same set.
   */
  readonly #keepersFrom = new Map<string | undefined, number>();
  readonly #keepersTo = new Map<string | undefined, number>();

  /** `askedAt` is when the query was sent. Counting the lifetime from then makes the piece expire early, never late. */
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

  /** Whether the user holds `relation` on `object`, or `undefined` if the piece lacks the object. Cached. */
  holds(relation: string, object: string, namespace = "Item"): boolean | undefined {
    const answers = this.#answers.get(relation) ?? new Map<string, boolean | undefined>();
    this.#answers.set(relation, answers);
    if (!answers.has(object)) answers.set(object, this.#check({ namespace, object, relation }));
    return answers.get(object);
  }

  /** The folder and those of its ancestors that this user could move. None of them may be moved into it. */
  selfAndAncestors(folder: string): Set<string> {
    const ids = new Set<string>();
    for (let id = folder as string | undefined; id && !ids.has(id); id = this.#enclosedBy.get(id)) {
      ids.add(id);
    }
    return ids;
  }

  /**
   * The permit that this move needs: `move` if the item's keepers stay the same, and otherwise `own`.
   * The origin has the same rule. `tests/web/abilities/random.test.js` holds this copy to its answers.
   */
  permitToMove(item: string, folder: string): string {
    const keepers = this.#keepersFrom.get(item);
    return keepers !== undefined && keepers === this.#keepersTo.get(folder) ? "move" : "own";
  }

  free(): void {
    this.#engine.free();
  }

  /** Asks the engine. An error is logged and counts as a denial. */
  #check(set: SubjectSet): boolean | undefined {
    try {
      return this.#engine.check(set, { now: this.#cutAt });
    } catch (error) {
      console.error(error);
      return false;
    }
  }
}
