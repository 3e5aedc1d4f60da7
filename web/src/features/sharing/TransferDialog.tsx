import { type ReactNode, useState } from "react";

import { api, type Item, type Schemas } from "../../api/index.ts";
import { ReviewDialog } from "../../access/review/ReviewDialog.tsx";
import { previewUpdate, refreshAccess } from "../../access/shares.ts";
import { EntityPicker, NOBODY } from "../../entities/EntityPicker.tsx";
import { isGroup } from "../../entities/names.ts";
import { withJobProgress } from "../../items/jobProgress.ts";
import * as text from "../../text/index.ts";
import { Button, Checkbox, Notice, toast, toastError } from "../../ui/index.ts";

export function TransferDialog({ item, onClose }: { item: Item; onClose: () => void }): ReactNode {
  const words = text.sharing.transfer;
  const [choice, setChoice] = useState(NOBODY);
  const { match } = choice;
  const [recursive, setRecursive] = useState(item.kind === "folder");
  const path = { id: item.id };
  const transfer = async ({ entity, name }: Schemas["Match"]) => {
    const request = api.PATCH("/api/items/{id}", { params: { path, query: { recursive } }, body: { owner: entity } });
    const { data } = await withJobProgress("transfer", item, request);
    const isOffered = (data as Item | undefined)?.heir === entity;
    toast((isOffered ? words.offered : words.done)(name, item.name));
  };
  const withdraw = async () => {
    await api.DELETE("/api/items/{id}/transfer", { params: { path } }).finally(refreshAccess);
    onClose();
    toast(words.withdrawn);
  };
  return (
    <ReviewDialog
      title={words.title(item.name)}
      action={words.action}
      variant={match && [match.entity, recursive].join()}
      preview={match && (() => previewUpdate(item.id, { owner: match.entity }, recursive))}
      apply={match && (() => transfer(match))}
      onClose={() => onClose()}
    >
      <p>{words.lead}</p>
      {item.heir && (
        <Notice>
          {words.pending(item.heir_name ?? text.sharing.unknown)}{" "}
          <Button size="small" onPress={() => void withdraw().catch(toastError)}>
            {words.withdraw}
          </Button>
        </Notice>
      )}
      <EntityPicker label={words.newOwner} value={choice} onChange={setChoice} without={[item.owner]} autoFocus />
      {item.kind === "folder" && (
        <Checkbox isSelected={recursive} onChange={setRecursive} description={words.recursiveMeans}>
          {words.recursive}
        </Checkbox>
      )}
      {match && isGroup(match.entity) && <Notice>{words.toGroup}</Notice>}
    </ReviewDialog>
  );
}
