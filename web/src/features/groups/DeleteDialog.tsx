import { type ReactNode, useState } from "react";
import { useLocation } from "wouter";

import { api, body, type Group, hasStatus } from "../../api/index.ts";
import { ReviewDialog } from "../../access/review/ReviewDialog.tsx";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Checkbox, toast } from "../../ui/index.ts";

const words = text.groups.deletion;

export function DeleteDialog({ group, onClose }: { group: Group; onClose: () => void }): ReactNode {
  const [purge, setPurge] = useState(false);
  const [, navigate] = useLocation();
  const send = (preview: boolean) =>
    api.DELETE("/api/groups/{id}", { params: { path: { id: group.id }, query: { purge, preview } } });

  async function remove(): Promise<void> {
    await send(false);
    navigate(urls.groups, { replace: true });
    toast(words.done(group.name));
  }

  return (
    <ReviewDialog
      title={words.title(group.name)}
      action={words.action}
      role="alertdialog"
      isDestructive
      unchanged={words.nothingElsewhere}
      preview={() => body(send(true))}
      apply={remove}
      explain={(error) => (hasStatus(error, 409) ? words.notEmpty : undefined)}
      onClose={() => onClose()}
    >
      <p>{words.message}</p>
      <Checkbox isSelected={purge} onChange={setPurge} description={words.purgeMeans}>
        {words.purge}
      </Checkbox>
    </ReviewDialog>
  );
}
