import { type ReactNode, useState } from "react";

import * as text from "../../text/index.ts";
import { Button, Checkbox, Dialog, DialogActions } from "../../ui/index.ts";
import type { Choice, Question } from "./clashes.ts";

const words = text.uploads.clash;

export function ClashDialog({ entry, canReplace, hasOthers, answer }: Question): ReactNode {
  // Stores the entry, not a flag, so that the tick resets when the next clash reuses this dialog.
  const [tickedFor, setTickedFor] = useState<Question["entry"]>();
  const isForAll = tickedFor === entry;
  const isFile = entry.kind === "file";
  const choose = (choice: Choice) => (): void => answer(choice, isForAll);
  return (
    <Dialog role="alertdialog" title={words.title} onClose={choose("skip")}>
      <p>
        {words.taken(entry.name)} {canReplace && (isFile ? words.replacing : words.merging)}
      </p>
      {hasOthers && (
        <Checkbox isSelected={isForAll} onChange={(isTicked) => setTickedFor(isTicked ? entry : undefined)}>
          {isFile ? words.allFiles : words.allFolders}
        </Checkbox>
      )}
      <DialogActions>
        <Button onPress={choose("skip")}>{words.skip}</Button>
        {canReplace && <Button onPress={choose("replace")}>{isFile ? words.replace : words.merge}</Button>}
        <Button autoFocus variant="primary" onPress={choose("keep_both")}>
          {words.keepBoth}
        </Button>
      </DialogActions>
    </Dialog>
  );
}
