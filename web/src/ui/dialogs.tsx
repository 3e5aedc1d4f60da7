// Dialogs that are opened by a call, and answer with a promise.

import { type ReactNode, Suspense, useEffect } from "react";

import { Store, useStore } from "../lib/store.ts";
import * as text from "../text/index.ts";
import { Button } from "./Button.tsx";
import { Dialog, DialogActions } from "./Dialog.tsx";
import { ErrorBoundary } from "./ErrorBoundary.tsx";

interface Opened {
  key: number;
  dialog: ReactNode;
  close: () => void;
}

const opened = new Store<readonly Opened[]>([]);
let lastKey = 0;

/**
 * Shows a dialog, which may be lazy, above any that is open. Resolves to what `close` is given.
 *
 *     const name = await openDialog<string>((close) => <NameDialog onClose={close} />);
 */
export function openDialog<T = never>(
  render: (close: (answer?: T) => void) => ReactNode,
): Promise<T | undefined> {
  return new Promise((resolve) => {
    const key = ++lastKey;
    const close = (answer?: T) => {
      opened.set(opened.get().filter((it) => it.key !== key));
      resolve(answer);
    };
    opened.set([...opened.get(), { key, dialog: render(close), close }]);
  });
}

interface Question {
  title: string;
  message: ReactNode;
  /** The label of the button that says yes. */
  action: string;
  /** The label of the button that says no, if it is not "Cancel". */
  refusal?: string;
  isDestructive?: boolean;
}

export async function confirm({ title, message, action, refusal, isDestructive }: Question): Promise<boolean> {
  const answer = await openDialog<true>((close) => (
    <Dialog title={title} role="alertdialog" onClose={close}>
      <div>{message}</div>
      <DialogActions>
        <Button autoFocus={isDestructive} onPress={() => close()}>
          {refusal ?? text.common.cancel}
        </Button>
        <Button
          autoFocus={!isDestructive}
          variant={isDestructive ? "danger" : "primary"}
          onPress={() => close(true)}
        >
          {action}
        </Button>
      </DialogActions>
    </Dialog>
  ));
  return answer ?? false;
}

/** Renders the dialogs of `openDialog`. They are dismissed when it unmounts, or when `page` changes. */
export function Dialogs({ page }: { page?: string }): ReactNode {
  useEffect(() => () => opened.get().forEach((it) => it.close()), [page]);
  return useStore(opened).map(({ key, dialog, close }) => (
    <ErrorBoundary
      key={key}
      frame={(failure) => (
        <Dialog title={text.common.product} onClose={close}>
          {failure}
        </Dialog>
      )}
    >
      <Suspense>{dialog}</Suspense>
    </ErrorBoundary>
  ));
}
