import { type Entity, type Schemas, useSignedInMe } from "../api/index.ts";
import * as text from "../text/index.ts";

/** The entity that stands for anyone who has an item's link, signed in or not. */
export const ANONYMOUS: Entity = "anonymous";

/** The part of an API response that gives its entities' names and email addresses. */
export interface Directory {
  names: Readonly<Record<Entity, string>>;
  emails?: Readonly<Record<Entity, string>>;
}

/** How many characters of an id are shown to tell two namesakes apart. */
const TAG_LENGTH = 4;

/** Display names for the entities of one response. No two entities get the same name. */
export interface Names {
  me: Entity;
  of: (entity: Entity) => string;
  /** The name as a heading: "Ines (you)". */
  title: (entity: Entity) => string;
  /** The name as the object of a sentence: "you" for the current user. */
  object: (entity: Entity) => string;
  /** Props for an `EntityRow`. What tells namesakes apart goes in `detail`, beneath the name. */
  row: (entity: Entity) => { entity: Entity; name: string; heading: string; detail: string | undefined };
  /** Compares two entries by name, for sorting. */
  compare: (a: { entity: Entity }, b: { entity: Entity }) => number;
}

export function useNames({ names, emails = {} }: Directory): Names {
  const me = useMyEntity();
  const byName = Map.groupBy(Object.keys(names), (entity) => names[entity]);
  const namesakes = (entity: Entity) => byName.get(names[entity]) ?? [];
  const detail = (entity: Entity) =>
    distinguish(
      { entity, email: emails[entity] },
      namesakes(entity).map((other) => ({ entity: other, email: emails[other] })),
    );
  const plain = (entity: Entity) =>
    entity === ANONYMOUS ? text.sharing.row.link : (names[entity] ?? text.sharing.unknown);
  const isAmbiguous = (entity: Entity) => entity !== ANONYMOUS && entity !== me && namesakes(entity).length > 1;
  const of = (entity: Entity) =>
    isAmbiguous(entity) ? text.sharing.namesake(plain(entity), detail(entity)) : plain(entity);
  const title = (entity: Entity) => (entity === me ? text.sharing.yourself(of(entity)) : of(entity));
  return {
    me,
    of,
    title,
    object: (entity) => (entity === me ? text.sharing.you : of(entity)),
    row: (entity) => ({
      entity,
      name: title(entity),
      heading: entity === me ? title(entity) : plain(entity),
      detail: entity === ANONYMOUS || entity === me ? undefined : detail(entity),
    }),
    compare: (a, b) => of(a.entity).localeCompare(of(b.entity)),
  };
}

type Contact = Pick<Schemas["Match"], "entity" | "email">;

/** Text that tells an entity from its namesakes: its email address and, if that is not enough, the end of its id. */
export function distinguish(contact: Contact, namesakes: readonly Contact[]): string {
  const describe = ({ entity, email }: Contact) => (isGroup(entity) ? text.sharing.picker.group(email) : (email ?? ""));
  const own = describe(contact);
  const hasDouble = namesakes.some((other) => other.entity !== contact.entity && describe(other) === own);
  return hasDouble ? text.sharing.tagged(own, contact.entity.slice(-TAG_LENGTH)) : own;
}

export function useMyEntity(): Entity {
  return `user:${useSignedInMe().id}`;
}

export function isGroup(entity: Entity): boolean {
  return entity.startsWith("group:");
}
