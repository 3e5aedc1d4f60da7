import type { ReactNode } from "react";

import { stemLength } from "../../items/fileTypes.ts";
import { withFormat } from "../../items/officeFormats.ts";
import * as text from "../../text/index.ts";
import { Button, Dialog, DialogActions, Form, TextField } from "../../ui/index.ts";

const words = text.editor.saveAs;

export function SaveAsDialog({ suggestion, onClose }: { suggestion: string; onClose: (name?: string) => void }): ReactNode {
  const stem = stemLength({ name: suggestion, kind: "file" });

  function save({ name }: Record<"name", string>): Promise<void> {
    onClose(withFormat(name.trim(), suggestion.slice(stem)));
    return Promise.resolve();
  }

  return (
    <Dialog title={words.title} onClose={onClose}>
      <Form action={save}>
        {() => (
          <>
            <TextField
              autoFocus
              name="name"
              label={words.name}
              description={words.description}
              autoComplete="off"
              defaultValue={suggestion}
              validate={validateName}
              onFocus={({ target }) => target.setSelectionRange(0, stem)}
            />
            <DialogActions>
              <Button onPress={() => onClose()}>{text.common.cancel}</Button>
              <Button type="submit" variant="primary">
                {text.common.save}
              </Button>
            </DialogActions>
          </>
        )}
      </Form>
    </Dialog>
  );
}

/** Checks the name here, because Collabora reads it as a path, and the origin adjusts a bad name without refusing. */
function validateName(name: string): string | undefined {
  if (name.trim() === "") return text.refusals.nameEmpty;
  return /[/\\]/.test(name) ? text.refusals.nameSlash : undefined;
}
