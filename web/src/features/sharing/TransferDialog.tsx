import { type ReactNode, useState } from "react";

import { api, type Item, type Schemas } from "../../api/index.ts";
import { ReviewDialog } from "../../access/review/ReviewDialog.tsx";
import { previewUpdate } from "../../access/shares.ts";
import { EntityPicker, NOBODY } from "../../entities/EntityPicker.tsx";
import { isGroup } from "../../entities/names.ts";
import * as text from "../../text/index.ts";
import { Notice, toast } from "../../ui/index.ts";

export function TransferDialog({ item, onClose }: { item: Item; onClose: () => void }): ReactNode {
  const words = text.sharing.transfer;
  const [choice, setChoice] = useState(NOBODY);
  const { match } = choice;
  const transfer = async ({ entity, name }: Schemas["Match"]) => {
    await api.PATCH("/api/items/{id}", { params: { path: { id: item.id } }, body: { owner: entity } });
    toast(words.done(name, item.name));
  };

  return (
    <ReviewDialog
      title={words.title(item.name)}
      action={words.action}
      variant={match?.entity}
      preview={match && (() => previewUpdate(item.id, { owner: match.entity }))}
      apply={match && (() => transfer(match))}
      onClose={() => onClose()}
    >
      <p>{words[item.kind]}</p>
      <EntityPicker label={words.newOwner} value={choice} onChange={setChoice} without={[item.owner]} autoFocus />
      {match && isGroup(match.entity) && <Notice>{words.toGroup}</Notice>}
    </ReviewDialog>
  );
}
