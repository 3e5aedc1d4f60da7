import { type ComponentProps, Fragment, type ReactNode } from "react";

import { Menu, MenuItem, MenuSeparator, useIsPhone } from "../../../ui/index.ts";
import type { ActionSections } from "./bind.ts";
import { shortcutLabel } from "./shortcuts.ts";

interface Props extends Omit<ComponentProps<typeof Menu>, "children"> {
  actions: ActionSections;
}

export function ActionMenu({ actions, ...rest }: Props): ReactNode {
  return (
    <Menu {...rest}>
      <Entries actions={actions} />
    </Menu>
  );
}

/** The menu's entries. They are a separate component, so that a closed menu computes no verdicts. */
function Entries({ actions }: Pick<Props, "actions">): ReactNode {
  const isPhone = useIsPhone();
  return actions.map((section, index) => (
    <Fragment key={index}>
      {index > 0 && <MenuSeparator />}
      {section.map(({ action: { label, icon, shortcut }, verdict, run }) => (
        <MenuItem
          key={label}
          id={label}
          icon={icon}
          shortcut={shortcut && !isPhone ? shortcutLabel(shortcut) : undefined}
          verdict={verdict}
          onAction={run}
        >
          {label}
        </MenuItem>
      ))}
    </Fragment>
  ));
}
