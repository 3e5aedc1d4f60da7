import { type ReactNode, useState } from "react";

import { api, type Level } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { Button, Dialog, DialogActions, Form, Notice, toast } from "../../ui/index.ts";
import { EntityPicker, NOBODY } from "../sharing/EntityPicker.tsx";
import { givingLevels } from "../sharing/levels.ts";
import { LevelSelect } from "../sharing/LevelSelect.tsx";
import { refreshAccess } from "../sharing/shares.ts";
import type { GroupDetails } from "./queries.ts";

const words = text.groups.members;

export function AddMemberDialog({ group, onClose }: { group: GroupDetails; onClose: () => void }): ReactNode {
  const [choice, setChoice] = useState(NOBODY);
  const [level, setLevel] = useState<Level>("read");

  async function add(): Promise<void> {
    if (!choice.match) return;
    const { entity, name } = choice.match;
    // Here the lowest choice is to share nothing, not to hide the folder.
    const body = level === "hidden" ? {} : { level };
    await api.PUT("/api/groups/{id}/members/{entity}", { params: { path: { id: group.id, entity } }, body });
    await refreshAccess();
    onClose();
    toast(words.added(name, group.name));
  }

  return (
    <Dialog title={words.addTitle(group.name)} onClose={onClose}>
      <Form action={add}>
        {(isPending) => (
          <>
            <EntityPicker
              label={words.who}
              value={choice}
              onChange={setChoice}
              without={[`group:${group.id}`, ...group.members.map((member) => member.entity)]}
              autoFocus
            />
            <LevelSelect
              label={words.level}
              levels={[...givingLevels(), "hidden"]}
              hiddenAs={{ name: words.noLevel, means: words.noLevelMeans }}
              value={level}
              onChange={setLevel}
            />
            <Notice>{words.addHint}</Notice>
            <DialogActions>
              <Button onPress={() => onClose()}>{text.common.cancel}</Button>
              <Button type="submit" variant="primary" isPending={isPending}>
                {words.addAction}
              </Button>
            </DialogActions>
          </>
        )}
      </Form>
    </Dialog>
  );
}
