import type { LucideIcon } from "lucide-react";
import type { ReactNode, Ref } from "react";
import * as Aria from "react-aria-components";

import { classes } from "./classes.ts";
import { Spinner } from "./Loading.tsx";
import { toast } from "./toastQueue.ts";
import { Tooltip } from "./Tooltip.tsx";
import type { Verdict } from "./verdict.ts";
import styles from "./Button.module.css";

interface Look {
  variant?: "primary" | "secondary" | "quiet" | "danger";
  size?: "small" | "medium";
  icon?: LucideIcon;
  className?: string;
  children?: ReactNode;
}

interface ButtonProps extends Look, Omit<Aria.ButtonProps, keyof Look> {
  /** A refusal greys the button out. It still takes the focus, and says why. */
  verdict?: Verdict;
  tooltip?: string;
  ref?: Ref<HTMLButtonElement>;
}

export function Button(props: ButtonProps): ReactNode {
  const { variant, size, icon: Icon, className, children, verdict, tooltip, isPending, ...rest } = props;
  const reason = verdict?.allowed === false ? verdict.reason : undefined;
  return (
    <Tooltip text={reason ?? tooltip}>
      <Aria.Button
        {...rest}
        {...((isPending === true || reason !== undefined) && inert(reason))}
        className={classes(look({ variant, size, className }), isPending && styles.pending)}
      >
        {isPending ? <Spinner /> : Icon && <Icon aria-hidden />}
        {children}
      </Aria.Button>
    </Tooltip>
  );
}

interface IconButtonProps extends Omit<ButtonProps, "children"> {
  icon: LucideIcon;
  /** The button's accessible name, and its tooltip. */
  label: string;
}

export function IconButton({ label, className, ...rest }: IconButtonProps): ReactNode {
  return (
    <Button
      variant="quiet"
      aria-label={label}
      tooltip={label}
      {...rest}
      className={classes(styles.iconOnly, className)}
    />
  );
}

/** A link that looks like a button. */
export function LinkButton(props: Look & Omit<Aria.LinkProps, keyof Look>): ReactNode {
  const { variant, size, icon: Icon, className, children, ...rest } = props;
  return (
    <Aria.Link {...rest} className={look({ variant, size, className })}>
      {Icon && <Icon aria-hidden />}
      {children}
    </Aria.Link>
  );
}

function look({ variant = "secondary", size, className }: Look): string {
  return classes(styles.button, styles[variant], size === "small" && styles.small, className);
}

/**
 * Props that disable a button but keep it focusable. React Aria's own `isPending` is not used, because its
 * announcement outlives the button.
 */
function inert(reason: string | undefined): Aria.ButtonProps {
  return {
    "aria-disabled": true,
    type: "button",
    onClick: undefined,
    // Shows the reason in a toast on touch screens, which have no tooltips.
    onPress: ({ pointerType }) => pointerType === "touch" && reason && toast(reason),
  };
}
