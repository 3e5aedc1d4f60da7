import type { ReactNode, Ref } from "react";
import * as Aria from "react-aria-components";

import { classes } from "./classes.ts";
import styles from "./Popover.module.css";

export interface PopoverProps extends Omit<Aria.PopoverProps, "className"> {
  className?: string;
  ref?: Ref<HTMLElement>;
}

export function Popover({ className, ...rest }: PopoverProps): ReactNode {
  return <Aria.Popover offset={4} {...rest} className={classes(styles.popover, className)} />;
}
