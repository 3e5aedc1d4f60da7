import { type Entity, type Schemas, useSignedInMe } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { LINK } from "./shares.ts";

/** What to call the entities of one answer. */
export interface Names {
  me: Entity;
  of: (entity: Entity) => string;
  /** At the head of a row: "Ines (you)". */
  title: (entity: Entity) => string;
  /** After "by": "you". */
  object: (entity: Entity) => string;
  /** To sort by name. */
  compare: (a: { entity: Entity }, b: { entity: Entity }) => number;
}

export function useNames(names: Readonly<Record<Entity, string>>): Names {
  const me = useMyEntity();
  const of = (entity: Entity) => (entity === LINK ? text.sharing.row.link : (names[entity] ?? text.sharing.unknown));
  return {
    me,
    of,
    title: (entity) => (entity === me ? text.sharing.yourself(of(entity)) : of(entity)),
    object: (entity) => (entity === me ? text.sharing.you : of(entity)),
    compare: (a, b) => of(a.entity).localeCompare(of(b.entity)),
  };
}

export function useMyEntity(): Entity {
  return `user:${useSignedInMe().id}`;
}

export function isGroup(entity: Entity): boolean {
  return entity.startsWith("group:");
}

export function itemName(item: Schemas["Mention"]): string {
  return "name" in item ? item.name : text.sharing.hiddenItem;
}
