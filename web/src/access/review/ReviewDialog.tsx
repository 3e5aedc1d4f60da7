import { skipToken, useQuery } from "@tanstack/react-query";
import { type ReactNode, useId, useState } from "react";
import { Form } from "react-aria-components";

import { describeError } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { Button, Dialog, DialogActions, Notice, Spinner, useReportedMutation } from "../../ui/index.ts";
import { adopt, type Preview, refreshAccess } from "../shares.ts";
import { Consequences } from "./Consequences.tsx";
import { changesNothing, grantName, lapseKey } from "./outcome.ts";
import styles from "./Consequences.module.css";

export interface ReviewProps {
  title: string;
  /** The label of the button that makes the change. */
  action: string;
  /** The change takes access away, so the user may confirm it before the preview has loaded. */
  isDestructive?: boolean;
  role?: "alertdialog";
  /** A key for the choices that the preview depends on. A new value loads a new preview. */
  variant?: string | boolean;
  /** Fetches the preview. Undefined while the user still has something to choose. */
  preview: (() => Promise<Preview>) | undefined;
  /** A preview that the caller has already fetched. */
  known?: Preview;
  /** Makes the change, given the preview that was shown. If omitted, the caller makes it after the dialog closes. */
  apply?: (shown: Preview | undefined) => Promise<unknown>;
  /** What to say if the preview is empty. */
  unchanged?: string;
  /** Words a failure. Returning `undefined` falls back to `describeError`. */
  explain?: (error: Error) => string | undefined;
  onClose: (isConfirmed?: true) => void;
  children: ReactNode;
}

/** Shows who would gain and lose by a change, and makes it, with any adoptions, if the user agrees. */
export function ReviewDialog(props: ReviewProps): ReactNode {
  const { title, action, isDestructive, role, variant, preview, known, apply, unchanged, explain, onClose } = props;
  const words = text.sharing.consequences;
  const outcome = useQuery({
    queryKey: ["preview", useId(), variant],
    queryFn: preview ?? skipToken,
    initialData: known,
    // The preview is never refetched in the background: the user confirms what they have read.
    staleTime: Infinity,
    gcTime: 0,
    meta: { refetchOnChange: false },
  });
  const [ticked, setTicked] = useState<ReadonlySet<string>>(new Set());
  const adopted = outcome.data?.lapsing.filter((lapse) => ticked.has(lapseKey(lapse))) ?? [];

  const change = useReportedMutation(() => text.sharing.change.failed, {
    mutationFn: async () => {
      // Adopts before the change, so that nobody loses access in between.
      await adopt(adopted.flatMap((lapse) => grantName(lapse) ?? []));
      setTicked(new Set());
      await apply?.(outcome.data);
    },
    onSuccess: () => (apply ? refreshAccess() : undefined),
    // Reloads after a failure: some grants may be adopted already, and others may have changed.
    onError: () => {
      void outcome.refetch();
      void refreshAccess();
    },
  });
  const mustWait = outcome.isLoading && !isDestructive;

  return (
    <Dialog title={title} size="medium" role={role} onClose={onClose}>
      <Form
        onSubmit={(event) => {
          event.preventDefault();
          if (preview && !mustWait) change.mutate(undefined, { onSuccess: () => onClose(true) });
        }}
      >
        {props.children}
        {outcome.isLoading && (
          <p role="status" className={styles.working}>
            <Spinner />
            {words.working}
          </p>
        )}
        {outcome.data && (
          <>
            {changesNothing(outcome.data) && <Notice>{unchanged ?? words.none}</Notice>}
            <Consequences preview={outcome.data} adopted={adopted} onAdopt={setTicked} />
          </>
        )}
        <DialogActions>
          {outcome.error && !change.error && (
            <Notice tone="error">
              {words.failed} {describeError(outcome.error)}
            </Notice>
          )}
          {change.error && <Notice tone="error">{explain?.(change.error) ?? describeError(change.error)}</Notice>}
          {outcome.error && (
            <Button variant="quiet" onPress={() => void outcome.refetch()}>
              {text.common.retry}
            </Button>
          )}
          <Button autoFocus={role === "alertdialog"} onPress={() => onClose()}>
            {text.common.cancel}
          </Button>
          <Button
            type="submit"
            variant={isDestructive ? "danger" : "primary"}
            isPending={change.isPending}
            verdict={mustWait ? { allowed: false, reason: words.working } : undefined}
          >
            {action}
          </Button>
        </DialogActions>
      </Form>
    </Dialog>
  );
}
