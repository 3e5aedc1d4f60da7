import { skipToken, useMutation, useQuery } from "@tanstack/react-query";
import { type ReactNode, useId, useState } from "react";
import { Form } from "react-aria-components";

import { describeError } from "../../../api/index.ts";
import * as text from "../../../text/index.ts";
import { Button, Dialog, DialogActions, Notice, Spinner } from "../../../ui/index.ts";
import { adopt, type Preview, refreshAccess } from "../shares.ts";
import { Consequences } from "./Consequences.tsx";
import styles from "./Consequences.module.css";
import { changesNothing, grantName, lapseKey } from "./outcome.ts";

export interface ReviewProps {
  title: string;
  /** The label of the button that makes the change. */
  action: string;
  isDestructive?: boolean;
  /** The choices that the preview depends on. */
  variant?: string | boolean;
  /** With none, there is still something to choose. */
  preview: (() => Promise<Preview>) | undefined;
  /** The preview, if it is already at hand. */
  known?: Preview;
  /** With none, the caller makes the change once the dialog has closed. */
  apply?: () => Promise<unknown>;
  /** What to say if the preview is empty. */
  unchanged?: string;
  onClose: (isConfirmed?: true) => void;
  children: ReactNode;
}

/** Shows who would gain and lose by a change, and makes it, with any adoptions, if the user agrees. */
export function ReviewDialog(props: ReviewProps): ReactNode {
  const { title, action, isDestructive, variant, preview, known, apply, unchanged, onClose, children } = props;
  const words = text.sharing.consequences;
  const outcome = useQuery({
    queryKey: ["preview", useId(), variant],
    queryFn: preview ?? skipToken,
    initialData: known,
    // The user agrees to what they read, so it holds still.
    staleTime: Infinity,
    gcTime: 0,
    meta: { follows: false },
  });
  const [ticked, setTicked] = useState<ReadonlySet<string>>(new Set());
  const adopted = outcome.data?.lapsing.filter((lapse) => ticked.has(lapseKey(lapse))) ?? [];

  const change = useMutation({
    mutationFn: async () => {
      // First, so that nobody loses access in between.
      await adopt(adopted.flatMap((lapse) => grantName(lapse) ?? []));
      setTicked(new Set());
      await apply?.();
    },
    onSuccess: () => (apply ? refreshAccess() : undefined),
    // Some grants may have been adopted by now, and the refusal may mean that others' have changed.
    onError: () => Promise.all([outcome.refetch(), refreshAccess()]),
  });

  return (
    <Dialog title={title} size="medium" onClose={onClose}>
      <Form
        onSubmit={(event) => {
          event.preventDefault();
          if (preview && !outcome.isLoading) change.mutate(undefined, { onSuccess: () => onClose(true) });
        }}
      >
        {children}
        {outcome.isLoading && (
          <p role="status" className={styles.working}>
            <Spinner />
            {words.working}
          </p>
        )}
        {outcome.data &&
          (changesNothing(outcome.data) ? (
            <Notice>{unchanged ?? words.none}</Notice>
          ) : (
            <Consequences preview={outcome.data} adopted={adopted} onAdopt={setTicked} />
          ))}
        {outcome.error && !change.error && (
          <Notice tone="error">
            {words.failed} {describeError(outcome.error)}
          </Notice>
        )}
        {change.error && <Notice tone="error">{describeError(change.error)}</Notice>}
        <DialogActions>
          {outcome.error && (
            <Button variant="quiet" onPress={() => void outcome.refetch()}>
              {text.common.retry}
            </Button>
          )}
          <Button onPress={() => onClose()}>{text.common.cancel}</Button>
          <Button
            type="submit"
            variant={isDestructive ? "danger" : "primary"}
            isPending={change.isPending}
            verdict={outcome.isLoading ? { allowed: false, reason: words.working } : undefined}
          >
            {action}
          </Button>
        </DialogActions>
      </Form>
    </Dialog>
  );
}
