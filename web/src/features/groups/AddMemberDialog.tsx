import { type ReactNode, useState } from "react";

import { api, body, type Entity, type Level, type Schemas } from "../../api/index.ts";
import { givingLevels } from "../../access/levels.ts";
import { LevelSelect } from "../../access/LevelSelect.tsx";
import { ReviewDialog } from "../../access/review/ReviewDialog.tsx";
import { EntityPicker, NOBODY } from "../../entities/EntityPicker.tsx";
import * as text from "../../text/index.ts";
import { toast } from "../../ui/index.ts";
import type { GroupDetails } from "./queries.ts";
import { useHome } from "./useHome.ts";

const words = text.groups.members;

export function AddMemberDialog({ group, onClose }: { group: GroupDetails; onClose: () => void }): ReactNode {
  const [choice, setChoice] = useState(NOBODY);
  const [chosenLevel, setChosenLevel] = useState<Level>();
  const { match } = choice;
  const { levelOf } = useHome(group);
  const present = match ? levelOf(match.entity) : "hidden";
  // Here `hidden` means "leave the share on the group's folder alone". It is the default if the new member
  // already has a level there, or if that is unknown.
  const level = chosenLevel ?? (present === "hidden" ? "read" : "hidden");

  const send = (entity: Entity, preview: boolean) =>
    api.PUT("/api/groups/{id}/members/{entity}", {
      params: { path: { id: group.id, entity }, query: { preview } },
      body: level === "hidden" ? {} : { level },
    });
  const add = async ({ entity, name }: Schemas["Match"]) => {
    await send(entity, false);
    toast(words.added(name, group.name));
  };

  return (
    <ReviewDialog
      title={words.addTitle(group.name)}
      action={words.addAction}
      variant={match && `${match.entity} ${level}`}
      preview={match && (() => body(send(match.entity, true)))}
      apply={match && (() => add(match))}
      onClose={() => onClose()}
    >
      <p>{words.addHint}</p>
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
        hiddenAs={present === "hidden" ? words.noLevel : words.sameLevel(present)}
        value={level}
        onChange={setChosenLevel}
      />
    </ReviewDialog>
  );
}
