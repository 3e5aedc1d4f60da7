import type { ReactNode } from "react";
import * as Aria from "react-aria-components";

import styles from "./Tooltip.module.css";

interface Props {
  /** The tooltip's text, or `undefined` for none. The child is not remounted when it changes, so it keeps the focus. */
  text: string | undefined;
  placement?: Aria.TooltipProps["placement"];
  /** A React Aria control, or something else in its `Focusable`. */
  children: ReactNode;
}

export function Tooltip({ text, placement = "bottom", children }: Props): ReactNode {
  return (
    <Aria.TooltipTrigger delay={400} closeDelay={0} isDisabled={text === undefined}>
      {children}
      {text !== undefined && (
        <Aria.Tooltip className={styles.tooltip} placement={placement} offset={6}>
          {text}
        </Aria.Tooltip>
      )}
    </Aria.TooltipTrigger>
  );
}
