// Explains why an entity has its level, and warns of other ways in which it gets more.

import type { ReactNode } from "react";
import { Link } from "react-aria-components";

import type { Entity, Item, Level, Schemas } from "../../api/index.ts";
import type { Access, Grant } from "../../access/shares.ts";
import { ANONYMOUS, isGroup, type Names } from "../../entities/names.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Badge, Button, Notice } from "../../ui/index.ts";
import styles from "./ShareList.module.css";

const words = text.sharing.why;
const SYSTEM: Entity = "system";

interface Props {
  item: Item;
  access: Access;
  names: Names;
  onAdopt: (issuer: Entity) => void;
}

/** Whether the entity is the item's owner or a home's holder. Their level comes from no share. */
export function isKeeper(item: Item, { level, explicit }: Access): boolean {
  const isGranted = explicit.some((grant) => grant.level === level && grant.state === "in_force");
  return level === "owner" || (item.owner === SYSTEM && level === "admin" && !isGranted);
}

export function Reasons({ item, access, names, onAdopt }: Props): ReactNode {
  const { entity, level, explicit, inherited } = access;
  const keeps = isKeeper(item, access);
  return (
    <>
      {keeps && (
        <p>
          {level !== "owner" ? words.holds : isGroup(item.owner) ? words.ownsFor(item.owner_name ?? "") : words.owns}
        </p>
      )}
      {explicit.map((grant, index) => (
        <div key={index}>
          <Reason level={grant.level} grant={grant}>
            {grant.issuer === SYSTEM ? words.setOnGoingHome : words.setHere(names.object(grant.issuer))}
          </Reason>
          {grant.state === "lapsed" && (
            <p>
              {words.lapsedBecause(names.of(grant.issuer))} {grant.cap && inherited && words.stillCaps(grant.cap)}{" "}
              <Button
                size="small"
                tooltip={words.adoptMeans}
                className={styles.adopt}
                onPress={() => onAdopt(grant.issuer)}
              >
                {words.adopt}
              </Button>
            </p>
          )}
        </div>
      ))}
      {inherited && !keeps && <Inherited {...inherited} names={names} isOverridden={inherited.level !== level} />}
      {entity === ANONYMOUS && explicit.length === 0 && !inherited && <p>{text.sharing.row.linkOffMeans}</p>}
    </>
  );
}

export function Warnings({ access, names }: Pick<Props, "access" | "names">): ReactNode {
  const name = names.of(access.entity);
  const openings = access.let_in_by.map(({ entity, level }) =>
    words.opening(level, entity === ANONYMOUS ? undefined : names.of(entity)),
  );
  return (
    <>
      {openings.length > 0 &&
        (access.level === "hidden" ? (
          <Notice tone="warning">{words.stillIn(name, openings)}</Notice>
        ) : (
          <Notice>{words.hasMore(name, openings)}</Notice>
        ))}
      {access.administers_folder && <Notice tone="warning">{words.administersFolder(name)}</Notice>}
    </>
  );
}

function Inherited(props: Schemas["Inherited"] & { names: Names; isOverridden: boolean }): ReactNode {
  const { level, from, grants, names, isOverridden } = props;
  const folder =
    "id" in from ? <Link href={urls.folder(from.id)}>{from.name}</Link> : <i>{text.sharing.hiddenFolder}</i>;
  // With no grant to account for it, the level is that of the folder's owner or holder.
  const sources = grants.length > 0 ? grants : [undefined];
  const origin = (grant: Grant | undefined) => {
    if (!grant) return words.keeps;
    return grant.issuer === SYSTEM ? words.setOnGoingHome : words.setThere(names.object(grant.issuer));
  };
  return sources.map((grant, index) => (
    <Reason key={index} level={grant?.level ?? level} grant={grant} isOverridden={isOverridden}>
      {words.inherited} {folder}, {origin(grant)}
    </Reason>
  ));
}

interface ReasonProps {
  level: Level;
  grant: Grant | undefined;
  isOverridden?: boolean;
  /** Says where the level comes from. */
  children: ReactNode;
}

function Reason({ level, grant, isOverridden, children }: ReasonProps): ReactNode {
  const state = grant?.state ?? "in_force";
  const counts = state === "in_force" && !isOverridden;
  const cap = grant?.restriction && grant.cap !== "hidden" ? grant.cap : undefined;
  return (
    <p>
      <span className={counts ? styles.counts : styles.idle}>
        {cap ? words.restrictedTo(cap) : text.sharing.levels[level]}
      </span>
      {grant?.expires_at && ` ${text.sharing.until(grant.expires_at)}`}, {children}{" "}
      {state !== "in_force" ? (
        <Badge tone="warning">{words[state]}</Badge>
      ) : (
        isOverridden && <Badge>{words.overridden}</Badge>
      )}
    </p>
  );
}
