import { type ReactNode, useState } from "react";
import { useLocation } from "wouter";

import { api, type Group } from "../../api/index.ts";
import { urls } from "../../app/urls.ts";
import * as text from "../../text/index.ts";
import { Button, Checkbox, Dialog, DialogActions, Form, toast } from "../../ui/index.ts";
import { refreshAccess } from "../sharing/shares.ts";

const words = text.groups.deletion;

export function DeleteDialog({ group, onClose }: { group: Group; onClose: () => void }): ReactNode {
  const [purge, setPurge] = useState(false);
  const [, navigate] = useLocation();

  async function remove(): Promise<void> {
    await api.DELETE("/api/groups/{id}", { params: { path: { id: group.id }, query: { purge } } });
    navigate(urls.groups, { replace: true });
    toast(words.done(group.name));
    await refreshAccess();
  }

  return (
    <Dialog title={words.title(group.name)} role="alertdialog" onClose={onClose}>
      <Form action={remove} explain={({ status }) => (status === 409 ? { message: words.notEmpty } : undefined)}>
        {(isPending) => (
          <>
            <p>{words.message}</p>
            <Checkbox isSelected={purge} onChange={setPurge} description={words.purgeMeans}>
              {words.purge}
            </Checkbox>
            <DialogActions>
              <Button autoFocus onPress={() => onClose()}>
                {text.common.cancel}
              </Button>
              <Button type="submit" variant="danger" isPending={isPending}>
                {words.action}
              </Button>
            </DialogActions>
          </>
        )}
      </Form>
    </Dialog>
  );
}
