import { type ReactNode, useState } from "react";
import { Form } from "react-aria-components";

import * as text from "../../text/index.ts";
import { Button, Dialog, DialogActions, TextField } from "../../ui/index.ts";

const words = text.editor.saveAs;

export function SaveAsDialog({ suggestion, onClose }: { suggestion: string; onClose: (name?: string) => void }): ReactNode {
  const [name, setName] = useState(suggestion);
  return (
    <Dialog title={words.title} onClose={onClose}>
      <Form
        onSubmit={(event) => {
          event.preventDefault();
          onClose(name.trim());
        }}
      >
        <TextField
          autoFocus
          label={words.name}
          description={words.description}
          value={name}
          onChange={setName}
          // Collabora takes the format from it.
          validate={(value) => (/.\.\w+$/.test(value.trim()) ? null : words.noExtension)}
          onFocus={({ target }) => target.setSelectionRange(0, name.lastIndexOf("."))}
        />
        <DialogActions>
          <Button onPress={() => onClose()}>{text.common.cancel}</Button>
          <Button type="submit" variant="primary">
            {text.common.save}
          </Button>
        </DialogActions>
      </Form>
    </Dialog>
  );
}
