import { Check, ChevronDown } from "lucide-react";
import { type ReactNode, useState } from "react";
import * as Aria from "react-aria-components";

import { classes } from "./classes.ts";
import field from "./Field.module.css";
import menu from "./Menu.module.css";
import { Popover } from "./Popover.tsx";
import styles from "./Select.module.css";

type Replaced = "children" | "className" | "value" | "onChange" | "isOpen" | "onOpenChange";

interface Props<Value> extends Omit<Aria.SelectProps, Replaced> {
  /** The visible label. Without one, give `aria-label`. */
  label?: string;
  value: Value | null;
  onChange: (value: Value) => void;
  /** Removes the border, for use in a list's row. */
  isQuiet?: boolean;
  className?: string;
  children: ReactNode;
}

/** A select that changes only while its list is open, so that a stray key cannot change the value unseen. */
export function Select<Value extends Aria.Key>(props: Props<Value>): ReactNode {
  const { label, onChange, isQuiet, className, children, ...rest } = props;
  const [isOpen, setIsOpen] = useState(false);
  return (
    <Aria.Select
      {...rest}
      isOpen={isOpen}
      onOpenChange={setIsOpen}
      onChange={(key) => isOpen && key !== null && onChange(key as Value)}
      className={classes(field.field, className)}
    >
      {label && <Aria.Label className={field.label}>{label}</Aria.Label>}
      <Aria.Button className={classes(field.input, styles.button, isQuiet && styles.quiet)}>
        <Aria.SelectValue className={styles.value}>
          {({ isPlaceholder, defaultChildren, selectedText }) => (isPlaceholder ? defaultChildren : selectedText)}
        </Aria.SelectValue>
        <ChevronDown aria-hidden />
      </Aria.Button>
      <Popover>
        <Aria.ListBox className={menu.menu}>{children}</Aria.ListBox>
      </Popover>
    </Aria.Select>
  );
}

interface ItemProps extends Omit<Aria.ListBoxItemProps, "children" | "className"> {
  children: string;
  description?: string;
}

export function SelectItem({ children, description, ...rest }: ItemProps): ReactNode {
  return (
    <Aria.ListBoxItem textValue={children} {...rest} className={menu.item}>
      {({ isSelected }) => (
        <>
          <span className={menu.words}>
            <Aria.Text slot="label">{children}</Aria.Text>
            {description && <Aria.Text slot="description">{description}</Aria.Text>}
          </span>
          {isSelected && <Check aria-hidden className={menu.check} />}
        </>
      )}
    </Aria.ListBoxItem>
  );
}
