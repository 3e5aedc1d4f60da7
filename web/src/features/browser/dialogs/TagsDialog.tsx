import { X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Tag, TagGroup, TagList } from "react-aria-components";

import { api, describeError, type Item } from "../../../api/index.ts";
import { refreshItems } from "../../../items/batch.ts";
import tagStyles from "../../../items/Tags.module.css";
import * as text from "../../../text/index.ts";
import {
  Button,
  Dialog,
  DialogActions,
  IconButton,
  Notice,
  TextField,
  useReportedMutation,
} from "../../../ui/index.ts";
import styles from "./dialogs.module.css";

const words = text.actions.tagging;

export function TagsDialog({ item, onClose }: { item: Item; onClose: () => void }): ReactNode {
  const [tags, setTags] = useState(item.tags);
  const [typed, setTyped] = useState("");
  // Includes the text in the field, so that a tag is saved even if the user did not press Add.
  const all = [...new Set([...tags, typed.trim().toLowerCase()])].filter(Boolean);
  // Sends only the additions and removals, so that other people's concurrent changes are kept.
  const changes = { add: all.filter((tag) => !item.tags.includes(tag)), remove: item.tags.filter((tag) => !all.includes(tag)) };
  const saving = useReportedMutation(() => words.failed([item]), {
    mutationFn: () => api.PATCH("/api/items/{id}/tags", { params: { path: { id: item.id } }, body: changes }),
    onSettled: refreshItems,
  });

  return (
    <Dialog title={words.title([item])} onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          setTags(all);
          setTyped("");
        }}
      >
        <div className={styles.adding}>
          <TextField autoFocus label={words.add} autoComplete="off" value={typed} onChange={setTyped} />
          <Button type="submit">{words.addButton}</Button>
        </div>
      </form>
      <TagGroup aria-label={text.actions.tags} onRemove={(gone) => setTags(tags.filter((tag) => !gone.has(tag)))}>
        <TagList className={tagStyles.tags}>
          {tags.map((tag) => (
            <Tag key={tag} id={tag} textValue={tag} className={tagStyles.removable}>
              {tag}
              <IconButton slot="remove" size="small" icon={X} label={words.remove} tooltip={undefined} />
            </Tag>
          ))}
        </TagList>
      </TagGroup>
      <p className={styles.note}>{words.help}</p>
      {saving.error && <Notice tone="error">{describeError(saving.error)}</Notice>}
      <DialogActions>
        <Button onPress={() => onClose()}>{text.common.cancel}</Button>
        <Button
          variant="primary"
          isPending={saving.isPending}
          onPress={() => saving.mutate(undefined, { onSuccess: () => onClose() })}
        >
          {text.common.save}
        </Button>
      </DialogActions>
    </Dialog>
  );
}
