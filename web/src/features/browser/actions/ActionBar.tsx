import { EllipsisVertical } from "lucide-react";
import type { ReactNode } from "react";
import { MenuTrigger, Toolbar } from "react-aria-components";

import * as text from "../../../text/index.ts";
import { IconButton, useIsPhone } from "../../../ui/index.ts";
import { ActionMenu } from "./ActionMenu.tsx";
import type { ActionSections } from "./bind.ts";
import styles from "../Page.module.css";

/** Buttons for the commonest actions, and a menu of them all. */
export function ActionBar({ actions }: { actions: ActionSections }): ReactNode {
  const isPhone = useIsPhone();
  const all = actions.flat();
  const buttons = all.filter(({ action: { button } }) => button === "always" || (button && !isPhone));
  return (
    <Toolbar aria-label={text.actions.toolbar} className={styles.buttons}>
      {buttons.map(({ action, verdict, run }) => (
        <IconButton key={action.label} icon={action.icon} label={action.label} verdict={verdict} onPress={run} />
      ))}
      {buttons.length < all.length && (
        <MenuTrigger>
          <IconButton icon={EllipsisVertical} label={text.actions.more} />
          <ActionMenu actions={actions} popover={{ placement: "bottom end" }} />
        </MenuTrigger>
      )}
    </Toolbar>
  );
}
