import type { ReactNode } from "react";

import * as text from "../../text/index.ts";
import { Button, Dialog, DialogActions, Form, TextField } from "../../ui/index.ts";

interface Props {
  title: string;
  action: string;
  name?: string;
  save: (name: string) => Promise<unknown>;
  onClose: () => void;
}

export function NameDialog({ title, action, name, save, onClose }: Props): ReactNode {
  return (
    <Dialog title={title} onClose={onClose}>
      <Form<"name"> action={(values) => save(values.name).then(() => onClose())}>
        {(isPending) => (
          <>
            <TextField
              name="name"
              label={text.groups.name}
              defaultValue={name}
              onFocus={({ target }) => target.select()}
              isRequired
              autoFocus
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
