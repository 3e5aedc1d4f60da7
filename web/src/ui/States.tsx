// What a page, a panel or a dialog shows in place of its content.

import { CloudAlert, type LucideIcon, RotateCw } from "lucide-react";
import type { ReactNode } from "react";
import { VisuallyHidden } from "react-aria-components";

import { describeError } from "../api/errors.ts";
import * as text from "../text/index.ts";
import { Button } from "./Button.tsx";
import { Spinner } from "./Loading.tsx";
import styles from "./States.module.css";

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  message?: ReactNode;
  /** The heading's level. Use 1 if this is all that the page shows. */
  level?: 1 | 2 | 3;
  role?: "alert";
  /** Buttons or links for what the user can do next. */
  children?: ReactNode;
}

export function EmptyState({ icon: Icon, title, message, level = 2, role, children }: EmptyProps): ReactNode {
  const Heading = `h${level}` as const;
  return (
    <div role={role} className={styles.state}>
      <span className={styles.picture}>
        <Icon aria-hidden size={30} />
      </span>
      <Heading className={styles.title}>{title}</Heading>
      {message && <p className={styles.message}>{message}</p>}
      {children && <div className={styles.actions}>{children}</div>}
    </div>
  );
}

interface ErrorProps extends Partial<Pick<EmptyProps, "title" | "level">> {
  error: unknown;
  onRetry?: () => unknown;
}

export function ErrorState({ error, title = text.errors.title, level, onRetry }: ErrorProps): ReactNode {
  return (
    <EmptyState role="alert" icon={CloudAlert} title={title} level={level} message={describeError(error)}>
      {onRetry && (
        <Button icon={RotateCw} onPress={() => void onRetry()}>
          {text.common.retry}
        </Button>
      )}
    </EmptyState>
  );
}

/** A spinner that appears only after a moment, so that a quick load does not flicker. */
export function LoadingState({ isPage = false }: { isPage?: boolean }): ReactNode {
  return (
    <div className={styles.loading}>
      {isPage && <VisuallyHidden elementType="h1">{text.common.loading}</VisuallyHidden>}
      <Spinner label={text.common.loading} />
    </div>
  );
}
