import { EyeOff, ShieldMinus, Trash2 } from "lucide-react";
import { type ReactNode, type Ref, useState } from "react";

import { type Item, type Schemas, useSignedInMe } from "../../api/index.ts";
import { accessOf } from "../../access/shares.ts";
import { ANONYMOUS, useNames } from "../../entities/names.ts";
import * as text from "../../text/index.ts";
import { useFocusOnRemoval } from "../../ui/useFocusOnRemoval.ts";
import { AccessRow } from "./AccessRow.tsx";
import { AddPeople, type Draft } from "./AddPeople.tsx";
import { Links } from "./Links.tsx";
import styles from "./ShareList.module.css";

interface Props {
  item: Item;
  list: Schemas["ShareList"];
  draft: Ref<Draft>;
}

export function ShareList({ item, list, draft }: Props): ReactNode {
  const words = text.sharing.dialog;
  const names = useNames(list);
  const { groups } = useSignedInMe();
  // Sorts by name after the owner. Sorting by level would move a row as it is changed.
  const people = list.shares
    .filter((it) => it.entity !== ANONYMOUS)
    .sort((a, b) => Number(b.level === "owner") - Number(a.level === "owner") || names.compare(a, b));
  const link = accessOf(list.shares, ANONYMOUS);
  // If the user has access only through groups, those stand for them: a preview does not name such a user.
  const mine = people.some((it) => it.entity === names.me) ? [names.me] : groups.map(({ id }) => `group:${id}`);
  const isPrivate = people.length === 1 && link.level === "hidden" && !item.exposed;
  // The app makes no share to Anonymous, and only shows one that is there. Its row stays once it is turned off.
  const hasAnonymousShare = link.level !== "hidden" || link.explicit.length > 0;
  const [showsAnonymous, setShowsAnonymous] = useState(hasAnonymousShare);
  if (hasAnonymousShare && !showsAnonymous) setShowsAnonymous(true);
  const heading = useFocusOnRemoval(people.length);

  return (
    <>
      <AddPeople ref={draft} item={item} me={names.me} mine={mine} shares={list.shares} />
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
      <Links item={item} />
      {showsAnonymous && (
        <div>
          <h3>{words.link}</h3>
          <ul aria-label={words.link}>
            <AccessRow item={item} access={link} names={names} mine={mine} />
          </ul>
        </div>
      )}
      {!isPrivate && (
        <div className={styles.legend}>
          <EyeOff aria-hidden size={14} />
          <p>
            <strong>{text.sharing.levels.hidden}</strong> {words.hiddenMeans}
          </p>
          <ShieldMinus aria-hidden size={14} />
          <p>
            <strong>{words.restricted}</strong> {words.restrictedMeans}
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
