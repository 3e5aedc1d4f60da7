import { CircleAlert, X } from "lucide-react";
import type { ReactNode } from "react";
import * as Aria from "react-aria-components";

import { isSuspended } from "../api/suspension.ts";
import { type Store, useStore } from "../lib/store.ts";
import * as text from "../text/index.ts";
import { Button, IconButton } from "./Button.tsx";
import { toastQueue } from "./toastQueue.ts";
import styles from "./Toasts.module.css";

export function Toasts(): ReactNode {
  // Hides toasts during a suspension, because they name files and people. They wait in their queue.
  if (useStore(isSuspended)) return null;
  return (
    <Aria.UNSTABLE_ToastRegion queue={toastQueue} className={styles.region}>
      {({ toast }) => {
        const { message, action, isError, percent } = toast.content;
        const act = () => {
          toastQueue.close(toast.key);
          action?.onAction();
        };
        return (
          <Aria.UNSTABLE_Toast toast={toast} className={styles.toast}>
            {isError && <CircleAlert aria-hidden />}
            <Aria.UNSTABLE_ToastContent className={styles.message}>
              <Aria.Text slot="title">{message}</Aria.Text>
              {percent && <Progress label={message} percent={percent} />}
            </Aria.UNSTABLE_ToastContent>
            {action && (
              <Button variant="quiet" size="small" onPress={act}>
                {action.label}
              </Button>
            )}
            <IconButton slot="close" size="small" icon={X} label={text.common.close} tooltip={undefined} />
          </Aria.UNSTABLE_Toast>
        );
      }}
    </Aria.UNSTABLE_ToastRegion>
  );
}

function Progress({ label, percent }: { label: string; percent: Store<number> }): ReactNode {
  return <progress aria-label={label} value={useStore(percent)} max={100} className={styles.progress} />;
}
