import { EyeOff, Trash2 } from "lucide-react";
import type { ReactNode } from "react";

import { type Item, type Schemas, useSignedInMe } from "../../../api/index.ts";
import * as text from "../../../text/index.ts";
import { useNames } from "../names.ts";
import { type Access, LINK } from "../shares.ts";
import { useFocusOnRemoval } from "../useFocusOnRemoval.ts";
import { AccessRow } from "./AccessRow.tsx";
import { AddPeople } from "./AddPeople.tsx";
import styles from "./ShareList.module.css";

const NO_LINK: Access = { entity: LINK, level: "hidden", explicit: [], let_in_by: [], administers_folder: false };

export function ShareList({ item, list }: { item: Item; list: Schemas["ShareList"] }): ReactNode {
  const words = text.sharing.dialog;
  const names = useNames(list.names);
  const { groups } = useSignedInMe();
  // Not by level, or a row would jump away as it is changed.
  const people = list.shares
    .filter((it) => it.entity !== LINK)
    .sort((a, b) => Number(b.level === "owner") - Number(a.level === "owner") || names.compare(a, b));
  const link = list.shares.find((it) => it.entity === LINK) ?? NO_LINK;
  // A preview does not name a user who is here only through a group.
  const mine = people.some((it) => it.entity === names.me) ? [names.me] : groups.map(({ id }) => `group:${id}`);
  const isPrivate = people.length === 1 && link.level === "hidden";
  const heading = useFocusOnRemoval(people.length);

  return (
    <>
      <AddPeople item={item} mine={mine} />
      <div>
        <h3 ref={heading} tabIndex={-1}>
          {words.people}
        </h3>
        <ul aria-label={words.people}>
          {people.map((access) => (
            <AccessRow key={access.entity} item={item} access={access} names={names} mine={mine} />
          ))}
        </ul>
        {isPrivate && <p className={styles.hint}>{words.onlyYou}</p>}
      </div>
      <div>
        <h3>{words.link}</h3>
        <ul aria-label={words.link}>
          <AccessRow item={item} access={link} names={names} mine={mine} />
        </ul>
      </div>
      {!isPrivate && (
        <div className={styles.legend}>
          <EyeOff aria-hidden size={14} />
          <p>
            <strong>{text.sharing.levels.hidden}</strong> {words.hiddenMeans}
          </p>
          <Trash2 aria-hidden size={14} />
          <p>
            <strong>{words.remove}</strong> {words.removeMeans}
          </p>
        </div>
      )}
    </>
  );
}
