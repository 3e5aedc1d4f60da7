import { EllipsisVertical } from "lucide-react";
import type { ReactNode } from "react";
import { MenuTrigger } from "react-aria-components";

import type { Entity, Schemas } from "../../api/index.ts";
import { administration as words } from "../../text/administration.ts";
import { Avatar, IconButton, Menu } from "../../ui/index.ts";
import { Usage } from "../../ui/Usage.tsx";
import styles from "./Administration.module.css";

interface Props {
  entity: Entity;
  name: string;
  badges: ReactNode;
  detail: string;
  storage: Schemas["Storage"];
  /** The items of its menu. */
  children: ReactNode;
}

/** A user or a group, with what it stores and a menu of what can be done to it. */
export function Row({ entity, name, badges, detail, storage, children }: Props): ReactNode {
  return (
    <li aria-label={name} className={styles.row}>
      <Avatar name={name} entity={entity} />
      <div className={styles.words}>
        <p>
          <bdi>{name}</bdi> {badges}
        </p>
        <small>{detail}</small>
      </div>
      <Usage used={storage.used} quota={storage.effective_quota} className={styles.usage} />
      <MenuTrigger>
        <IconButton icon={EllipsisVertical} label={words.actions(name)} tooltip={undefined} className={styles.menu} />
        <Menu popover={{ placement: "bottom end" }}>{children}</Menu>
      </MenuTrigger>
    </li>
  );
}
