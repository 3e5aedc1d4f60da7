import type { ReactNode } from "react";

import type { Entity } from "../api/index.ts";
import { Avatar } from "../ui/index.ts";
import styles from "./EntityRow.module.css";

interface Props {
  entity: Entity;
  name: string;
  /** Shown in place of the plain name. */
  heading?: ReactNode;
  /** The first line under the name, such as an email address. */
  detail?: string;
  controls?: ReactNode;
  /** Shown across the whole row, beneath the rest. */
  notices?: ReactNode;
  /** Further lines under the name. */
  children?: ReactNode;
}

/** A user, a group or the link, as an entry of a list. */
export function EntityRow({ entity, name, heading, detail, controls, notices, children }: Props): ReactNode {
  return (
    <li aria-label={name} className={styles.row}>
      <Avatar name={name} entity={entity} />
      <bdi className={styles.name}>{heading ?? name}</bdi>
      <div className={styles.details}>
        {detail && <p>{detail}</p>}
        {children}
      </div>
      <div className={styles.controls}>{controls}</div>
      <div className={styles.notices}>{notices}</div>
    </li>
  );
}
