import { Check, type LucideIcon } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import * as Aria from "react-aria-components";

import { classes } from "./classes.ts";
import { Popover, type PopoverProps } from "./Popover.tsx";
import type { Verdict } from "./verdict.ts";
import styles from "./Menu.module.css";

// The menu takes no `onAction`. Each item has its own, so that a refused item can leave it out.
interface MenuProps<T> extends Omit<Aria.MenuProps<T>, "className" | "onAction"> {
  /** Positions the menu. Outside a `MenuTrigger`, give `triggerRef`, `isOpen` and `onOpenChange`. */
  popover?: PopoverProps;
}

/** A menu in a popover. Put it after its button, inside React Aria's `MenuTrigger`. */
export function Menu<T extends object>({ popover, ...rest }: MenuProps<T>): ReactNode {
  return (
    <Popover {...popover}>
      <Aria.Menu {...rest} className={styles.menu} />
    </Popover>
  );
}

interface MenuItemProps extends Omit<Aria.MenuItemProps, "children" | "className"> {
  children: string;
  icon?: LucideIcon;
  description?: string;
  shortcut?: string;
  isDestructive?: boolean;
  /** A refusal greys the item out. It still takes the focus, and says why. */
  verdict?: Verdict;
}

export function MenuItem(props: MenuItemProps): ReactNode {
  const { children, icon: Icon, description, shortcut, isDestructive, verdict, ...rest } = props;
  const isRefused = verdict?.allowed === false;
  const note = isRefused ? (verdict.brief ?? verdict.reason) : description;
  return (
    <Aria.MenuItem
      textValue={children}
      {...(isRefused ? { id: rest.id, shouldCloseOnSelect: false } : rest)}
      {...(isRefused && { render: (dom) => <div {...(dom as ComponentProps<"div">)} aria-disabled /> })}
      className={classes(styles.item, isDestructive && styles.destructive)}
    >
      {({ isSelected }) => (
        <>
          {Icon && <Icon aria-hidden />}
          <span className={styles.words}>
            <Aria.Text slot="label">{children}</Aria.Text>
            {note && <Aria.Text slot="description">{note}</Aria.Text>}
          </span>
          {shortcut && <Aria.Keyboard className={styles.shortcut}>{shortcut}</Aria.Keyboard>}
          {isSelected && <Check aria-hidden className={styles.check} />}
        </>
      )}
    </Aria.MenuItem>
  );
}

interface MenuSectionProps extends Omit<Aria.MenuSectionProps<object>, "children"> {
  title?: string;
  children: ReactNode;
}

export function MenuSection({ title, children, ...rest }: MenuSectionProps): ReactNode {
  return (
    <Aria.MenuSection {...rest}>
      {title && <Aria.Header className={styles.header}>{title}</Aria.Header>}
      {children}
    </Aria.MenuSection>
  );
}

export function MenuSeparator(): ReactNode {
  return <Aria.Separator className={styles.separator} />;
}
