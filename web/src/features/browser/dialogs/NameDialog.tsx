import { type ReactNode, useEffect, useRef } from "react";

import { describeError, type Item } from "../../../api/index.ts";
import { refreshItems } from "../../../items/batch.ts";
import { stemLength } from "../../../items/fileTypes.ts";
import * as text from "../../../text/index.ts";
import { Button, Dialog, DialogActions, Form, TextField } from "../../../ui/index.ts";

export interface NameQuestion {
  title: string;
  message?: string;
  /** The label of the button that saves. */
  action: string;
  initial: Pick<Item, "name" | "kind">;
  /** Saves the name. If it rejects, the dialog stays open and shows why. */
  save: (name: string) => Promise<Item>;
}

export function NameDialog(props: NameQuestion & { onClose: (saved?: Item) => void }): ReactNode {
  const { title, message, action, initial, save, onClose } = props;
  const input = useRef<HTMLInputElement>(null);
  const stem = stemLength(initial);
  useEffect(() => input.current?.setSelectionRange(0, stem), [stem]);
  return (
    <Dialog title={title} onClose={onClose}>
      <Form<"name">
        action={async ({ name }) => onClose(await save(name.trim()).finally(refreshItems))}
        explain={(error) => (error.status === 409 ? { field: "name", message: describeError(error) } : undefined)}
      >
        {(isPending) => (
          <>
            {message && <p>{message}</p>}
            <TextField
              autoFocus
              name="name"
              label={text.actions.name}
              autoComplete="off"
              spellCheck="false"
              inputRef={input}
              defaultValue={initial.name}
              // Native validation would block Enter after a refusal, until the user left the field.
              validationBehavior="aria"
            />
            <DialogActions>
              <Button onPress={() => onClose()}>{text.common.cancel}</Button>
              <Button type="submit" variant="primary" isPending={isPending}>
                {action}
              </Button>
            </DialogActions>
          </>
        )}
      </Form>
    </Dialog>
  );
}
